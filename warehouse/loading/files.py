"""Find and fingerprint a study's input files, without reading them as tables."""

import glob
import os
from pathlib import Path

from stifftail.core import system
from stifftail.core.hashes import file_hash
from stifftail.core.paths import Paths
from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Study
from stifftail.study.sources import Source
from warehouse.loading.connections import local_file, name_of
from warehouse.loading.own_code import code_file, files_used
from warehouse.loading.readers.darwin_archive import is_archive_folder, members, without_twins
from warehouse.loading.readers.grid import MAX_FILE_BYTES
from warehouse.loading.readers.trim import command_files


def find_files(source: Source, number: int, paths: Paths) -> list[Path]:
    if paths.found is not None:
        return [paths.data / name for name in paths.found[source.files_key]]
    if source.database:
        return [local_file(source, number, paths)]
    path = paths.data / source.path
    if path.is_file() or (path.is_dir() and (source.format == "darwin_core" or is_archive_folder(path))):
        return [path]
    if path.is_dir():
        raise StudyError(
            f'{paths.study}: sources[{number}].path: "{source.path}" is a folder with no Darwin Core table. '
            f'Give a file or a pattern, such as "{Path(source.path, "*.csv").as_posix()}", or set `format`.'
        )
    matches = (paths.data / name for name in glob.glob(source.path, root_dir=paths.data, recursive=True))  # noqa: PTH207
    # Excel leaves a lock file beside an open workbook, and a pattern must not pick up our own output.
    files = sorted(
        file
        for file in matches
        if file.is_file() and not file.name.startswith("~$") and file != corrections_beside(paths)
        if paths.data.is_relative_to(paths.out) or not file.is_relative_to(paths.out)
    )
    if not files:
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise StudyError(
            f'{paths.study}: sources[{number}].path: no file matches "{source.path}" in {paths.data}. '
            f"Correct the path, or give the data's folder with --data. {suggest(path.name, others)}"
        )
    return without_twins(files) if source.format == "darwin_core" else files


def corrections_beside(paths: Paths) -> Path:
    return paths.study.parent.resolve() / "corrections.csv"


def corrections_file(study: Study, paths: Paths) -> Path | None:
    path = paths.study.parent / study.corrections if study.corrections else corrections_beside(paths)
    if study.corrections and not path.is_file():
        raise StudyError(f"{paths.study}: corrections: there is no file {path}. Correct the path.")
    return path if path.is_file() else None


def own_models(study: Study, paths: Paths) -> Path | None:
    """The folder of the study's own dbt models."""
    if not study.dbt_models:
        return None
    if not (folder := paths.study.parent / study.dbt_models).is_dir():
        raise StudyError(f"{paths.study}: dbt_models: there is no folder {folder}.")
    return folder


def suite_file(name: str, paths: Paths) -> Path:
    if not (path := paths.study.parent / name).is_file():
        raise StudyError(f"{paths.study}: expectations: there is no file {path}. Correct `suite`.")
    return path


def shown(path: Path, paths: Paths) -> str:
    """A file's name as the study would write it."""
    return name_of(path) or system.relative(path, paths.data)


def sha256(path: Path) -> str:
    if path.stat().st_size > MAX_FILE_BYTES or not os.access(path, os.R_OK):
        return ""  # The reader refuses such a file, and says why.
    return file_hash(path)


def input_files(study: Study, paths: Paths) -> dict[str, Path]:
    """Every file that the study reads, by the name shown for it: its sources, corrections and own code."""
    files: list[Path] = []
    missing = []
    for number, source in enumerate(study.sources, 1):
        try:
            for path in find_files(source, number, paths):
                files += members(path) if source.format == "darwin_core" or path.is_dir() else [path]
                if source.format == "trim" or path.suffix.lower() == ".dat":
                    files += command_files(path)
                # A database's latest rows may still be in its log.
                logs = (path.with_name(path.name + ending) for ending in ("-wal", ".wal"))
                files += [log for log in logs if log.is_file() and log.stat().st_size]
        except StudyError as error:
            missing.append(str(error))
    if missing:
        raise StudyError("\n".join(missing))
    named = {shown(file, paths): file for file in files}
    if corrections := corrections_file(study, paths):
        named[study.corrections or corrections.name] = corrections
    named |= {each.suite: suite_file(each.suite, paths) for each in study.expectations if each.suite}
    if models := own_models(study, paths):
        for file in sorted(file for file in models.rglob("*.*") if file.is_file()):
            named[str(file).removeprefix(f"{paths.study.parent}{os.sep}")] = file
    for analysis, function in study.analyses.extended().items():
        for file in files_used(code_file(analysis, function, paths)):
            named[system.relative(file, paths.code or paths.study.parent)] = file
    return named


def local_files(study: Study, paths: Paths) -> dict[str, Path]:
    """The study's input files without its sources on a server, which would have to be queried."""
    return input_files(study.model_copy(update={"sources": [each for each in study.sources if each.path]}), paths)


def input_hashes(study: Study, paths: Paths) -> dict[str, str]:
    return {name: sha256(file) for name, file in input_files(study, paths).items()}


def input_bytes(study: Study, paths: Paths) -> int:
    return sum(file.stat().st_size for file in input_files(study, paths).values())


def files_by_source(study: Study, paths: Paths) -> dict[str, list[str]]:
    """The names of the files that each source finds, as `Paths.found` takes them."""
    return {
        source.files_key: [shown(path, paths) for path in find_files(source, number, paths)]
        for number, source in enumerate(study.sources, 1)
    }
