"""Releases: builds that are frozen under a name, in `releases/`, where nothing overwrites or deletes them."""

import json
import re
import shutil
import stat
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from stifftail.core import system
from stifftail.core.hashes import file_hash
from stifftail.core.paths import POSTERIORS, RELEASES, REPORT, WAREHOUSE
from stifftail.errors import StifftailError, StudyError
from warehouse.database import connect
from warehouse.publishing import ingredients
from warehouse.publishing.copies import copy_warehouse, log_of
from warehouse.publishing.output import Output, flush

RECORD, CHECKSUMS, STUDY = "release.json", "SHA256SUMS", "study.yml"
NAME = re.compile(r"\w([\w .-]{0,78}\w)?")
"""Matches a name that is safe for a folder, such as 2025 or winter-2024.1."""


@dataclass
class Release:
    """What release.json says. A later version may add keys, and never removes one."""

    name: str
    released_at: str
    """When it was frozen, in UTC."""
    run: int
    built_at: str
    study_name: str
    seed: int
    through_year: int | None
    inputs: dict[str, str]
    """The SHA-256 hash of each input."""
    versions: dict[str, str]
    code_hash: str
    git_commit: str | None
    """The commit of the study's folder when it was released; None outside a repository."""
    git_is_clean: bool | None
    """Whether that commit holds the study file and every tracked file as they were built."""


def check_new_name(out: Path, name: str) -> None:
    if not NAME.fullmatch(name) or system.DEVICE.fullmatch(name):
        raise StudyError(f'"{name}" cannot name a folder. Use letters, digits, points and hyphens, as in 2025-final.')
    if name.casefold() in (folder.name.casefold() for folder in (out / RELEASES).glob("*")):
        raise StudyError(
            f"{out / RELEASES} already has a release {name}, and it is never overwritten. Give another name."
        )


def names(out: Path) -> list[str]:
    return sorted(folder.name for folder in (out / RELEASES).glob("[!.]*") if folder.is_dir())


def verified(out: Path, name: str) -> Release:
    """Read a release's record, after checking every file of it against its hash."""
    if name not in (known := names(out)):
        others = f"It has: {', '.join(known)}." if known else "Make one with `stifftail release`."
        raise StudyError(f'{out / RELEASES} has no release "{name}". {others}')
    folder = out / RELEASES / name
    if damaged := _damaged_files(folder):
        raise StifftailError(
            f"Release {name} is damaged: {', '.join(damaged[:5])} in {folder} is missing or has changed. Restore it "
            f"from a backup or deposit, or move the folder out of {RELEASES}/."
        )
    stored = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    return Release(**{field.name: stored.get(field.name) for field in fields(Release)} | {"name": name})


def latest(out: Path) -> str | None:
    """The name of the release that was made last. One whose record cannot be read comes last, so that it is noticed."""

    def released_at(name: str) -> str:
        try:
            return str(json.loads((out / RELEASES / name / RECORD).read_text(encoding="utf-8"))["released_at"])
        except (OSError, ValueError, KeyError, TypeError):
            return "unknown"

    marks = (RECORD, CHECKSUMS, WAREHOUSE)
    ours = [name for name in names(out) if any((out / RELEASES / name / mark).exists() for mark in marks)]
    return max(ours, key=released_at, default=None)


def _damaged_files(folder: Path) -> list[str]:
    try:
        lines = (folder / CHECKSUMS).read_text(encoding="utf-8").splitlines()
        expected = {file: sha256 for sha256, file in (line.split("  ", 1) for line in lines)}
    except (OSError, ValueError):
        return [CHECKSUMS]
    # These would be read if they were added, so they must be listed.
    read = [
        WAREHOUSE,
        REPORT,
        RECORD,
        STUDY,
        *(f"{POSTERIORS}/{file.name}" for file in (folder / POSTERIORS).glob("*.nc")),
    ]
    read += [f"{WAREHOUSE}.wal"] if log_of(folder / WAREHOUSE).exists() else []
    return [
        file
        for file in dict.fromkeys([*read, *expected])
        if not (folder / file).is_file() or file_hash(folder / file) != expected.get(file)
    ]


def ingredients_of(output: Output, release: str | None) -> Path:
    """The folder of the study file and inputs of a release, or of the published build."""
    return output.private / "released" / release if release else output.current / ingredients.FOLDER


def freeze(output: Output, name: str, describe: Callable[[Path], Release]) -> Path:
    """Copy the published build aside, let `describe` add to the copy, and then move it into place in one step."""
    (draft := output.scratch() / name).mkdir()
    copy_warehouse(output.warehouse, draft / WAREHOUSE)
    if log_of(draft / WAREHOUSE).exists():
        with connect(draft / WAREHOUSE) as con:
            con.execute("checkpoint")
    for file in (output.folder / REPORT, *(output.folder / POSTERIORS).glob("*.nc")):
        (copy := draft / file.relative_to(output.folder)).parent.mkdir(exist_ok=True)
        shutil.copyfile(file, copy)
    record = json.dumps(asdict(describe(draft)), indent=2, ensure_ascii=False)
    (draft / RECORD).write_text(record + "\n", encoding="utf-8")
    files = sorted(file for file in draft.rglob("*") if file.is_file())
    sums = "".join(f"{file_hash(file)}  {file.relative_to(draft).as_posix()}\n" for file in files)
    (draft / CHECKSUMS).write_text(sums, encoding="utf-8", newline="\n")
    for file in (*files, draft / CHECKSUMS):
        flush(file)
        file.chmod(file.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    if (built_from := ingredients_of(output, None)).exists():
        copy = shutil.copytree(built_from, output.scratch() / name, copy_function=ingredients.link_or_copy)
        ingredients_of(output, name).parent.mkdir(exist_ok=True)
        output.replace(ingredients_of(output, name), copy)
    (output.folder / RELEASES).mkdir(exist_ok=True)
    system.move(draft, target := output.folder / RELEASES / name)
    flush(target.parent)
    return target
