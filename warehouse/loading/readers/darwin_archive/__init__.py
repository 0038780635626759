"""Find and read the event and occurrence tables of a Darwin Core archive, folder or file."""

import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.meta_xml import META, described_files, read_described
from warehouse.loading.readers.darwin_archive.plain_tables import (
    TABLE_ENDINGS,
    holds_occurrences,
    read_headed,
    read_named,
    table_names,
    twin_name,
)
from warehouse.loading.readers.darwin_archive.tables import Archive, Folder
from warehouse.loading.readers.grid import UnreadableError, check_expansion


def members(path: Path) -> list[Path]:
    """The files on disk that reading `path` may open."""
    if zipfile.is_zipfile(path):
        return [path]
    folder = path if path.is_dir() else path.parent
    files = {path, *(file for file in folder.iterdir() if file.suffix.lower() in (*TABLE_ENDINGS, ".xml"))}
    with suppress(OSError, UnreadableError):  # The reader says what is wrong with it.
        files |= {folder / name for name in described_files((folder / META).read_bytes())}
    return sorted(file for file in files if file.is_file() and (file == path or not file.name.startswith(".")))


def is_archive_folder(path: Path) -> bool:
    folder = _on_disk(path)
    named = any("occurrence" in name.lower() or name == META for name in folder.names)
    return named or any(holds_occurrences(folder, name) for name in table_names(folder))


def without_twins(files: list[Path]) -> list[Path]:
    """Drop each event table whose occurrence table is also listed, since the two are read together."""
    matched = {(file.parent, file.name.lower()) for file in files}
    return [
        file
        for file in files
        if "occurrence" in file.name.lower()
        or "event" not in file.name.lower()
        or (file.parent, twin_name(file.name, "occurrence")) not in matched
    ]


def read_archive(path: Path, source: Source) -> Archive:
    if zipfile.is_zipfile(path) or path.suffix.lower() == ".zip":
        return _read_zip(path, source)
    folder = _on_disk(path)
    if path.is_dir() or path.name == META:
        return _read_all(folder, source)
    if META in folder.names:
        # The named file may have been edited since, so meta.xml is followed only where it fits without doubt.
        with suppress(UnreadableError):
            archive = read_described(folder, META, source)
            [file, *others] = archive.occurrences.files
            if file.path == path and not others and not file.remarks:
                return archive
    return read_named(folder, path.name, source)


def _on_disk(path: Path) -> Folder:
    home = path if path.is_dir() else path.parent
    names = [file.relative_to(home).as_posix() for file in members(path)]
    return Folder(home, names, lambda name: (home / name).read_bytes())


def _read_zip(path: Path, source: Source) -> Archive:
    try:
        with zipfile.ZipFile(path) as archive:
            check_expansion(archive)
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
            return _read_all(Folder(path, names, archive.read), source)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UnreadableError(f"It is not a sound Darwin Core archive ({error}). Export it again.") from None


def _read_all(folder: Folder, source: Source) -> Archive:
    metas = [name for name in folder.names if PurePosixPath(name).name.lower() == META]
    if len(metas) > 1:
        raise UnreadableError(f"It holds several archives ({', '.join(metas)}). Unpack it, and list each as a source.")
    return read_described(folder, metas[0], source) if metas else read_headed(folder, source)
