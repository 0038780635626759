"""Run a study's own Python functions, and report a fault in one with its file and line."""

import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from models_bayes.fitting.extension import Extension
from stifftail.core.paths import Paths
from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Study
from warehouse.loading.own_code import code_file, files_used


def extensions_of(study: Study, paths: Paths) -> dict[str, Extension]:
    """The function of each analysis that names one. Its file is run afresh for each model."""
    found = {}
    for analysis, named in study.analyses.extended().items():
        key, file = f"analyses.{analysis}.extend", code_file(analysis, named, paths).resolve()
        found[analysis] = Extension(key, named, partial(_call, key, file, named.rpartition(":")[2]))
    return found


def _call(key: str, file: Path, name: str, model: Any, population: str | None) -> object:
    with _faults_reported(key, file, model), _importing_beside(file):
        functions = {each: value for each, value in runpy.run_path(str(file)).items() if callable(value)}
        if name not in functions:
            raise StudyError(f'{key}: {file.name} has no function "{name}". {suggest(name, functions)}')
        return functions[name](model, population)


@contextmanager
def _importing_beside(file: Path) -> Iterator[None]:
    """Let a file import its neighbours, as they are now and not as an earlier build in this process found them."""
    own, wrote_none = {str(each) for each in files_used(file)}, sys.dont_write_bytecode
    sys.path.insert(0, str(file.parent))
    sys.dont_write_bytecode = True
    before = set(sys.modules)
    try:
        yield
    finally:
        sys.dont_write_bytecode = wrote_none
        sys.path.remove(str(file.parent))
        for name in set(sys.modules) - before:
            if getattr(sys.modules[name], "__file__", None) in own:
                del sys.modules[name]


@contextmanager
def _faults_reported(key: str, file: Path, model: Any) -> Iterator[None]:
    try:
        yield
    except StudyError:
        raise
    except (Exception, SystemExit) as error:
        own = [each for each in traceback.extract_tb(error.__traceback__) if Path(each.filename) in files_used(file)]
        place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}" if own else file.name
        remedy = "Mend the function, which is called with the model and the population."
        if isinstance(error, KeyError) and error.args:
            remedy += f" {suggest(str(error.args[0]), [*model.named_vars, *model.coords])}"
        raise StudyError(f"{key}: {place}: {type(error).__name__}: {error}\n{remedy}") from error
