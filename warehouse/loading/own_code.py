"""Find the files that a study's own Python function depends on, so that a change to any of them forces a refit."""

import ast
from contextlib import suppress
from pathlib import Path

from stifftail.core.paths import Paths
from stifftail.errors import StudyError


def code_file(analysis: str, function: str, paths: Paths) -> Path:
    """The file of a function that a study names as `file.py:function`."""
    if not (path := (paths.code or paths.study.parent) / function.rpartition(":")[0]).is_file():
        raise StudyError(f"{paths.study}: analyses.{analysis}.extend: there is no file {path}. Correct its name.")
    return path


def files_used(path: Path) -> list[Path]:
    """A Python file, the modules beside it that it imports, and every file that one of them names in full in quotes."""
    found = [path]
    for file in found:
        if file.suffix == ".py":
            named = {
                each
                for name in _names_in(file)
                for folder in {path.parent, file.parent}
                if _is_file(each := folder / name)
            }
            found += sorted(each for each in named if not any(each.samefile(other) for other in found))
    return found


def _names_in(file: Path) -> list[str]:
    """Each string in a Python file, and the file that each of its imports would have."""
    strings, modules = [], []
    with suppress(SyntaxError, ValueError):  # Running the file reports this, with its line.
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                strings.append(node.value)
            elif isinstance(node, ast.Import):
                modules += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                modules += [
                    f"{node.module or ''}.{name}".strip(".") for name in ("", *(each.name for each in node.names))
                ]
    stems = [module.replace(".", "/") for module in modules if module]
    return [*strings, *(stem + ending for stem in stems for ending in (".py", "/__init__.py"))]


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # Most strings are no name of a file, and some are too long to be one.
        return False
