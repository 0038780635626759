"""The study file and inputs that a build was made from, kept so that it can be made again to explain a change.

They stay in the private folder and are no part of a release, since a workbook may hold sheets that were never read.
"""

import json
import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

from stifftail.core.hashes import file_hash

FOLDER, RECORD = "ingredients", "ingredients.json"


@dataclass
class Ingredients:
    study: str
    """The text of the study file."""
    only: str | None
    """The part that was built, if the study is split."""
    found: dict[str, list[str]]
    """The names of each source's files, by the source's `files_key`."""
    hashes: dict[str, str]
    """The hash of each input, by its name. The copy of each is named for its hash."""
    versions: dict[str, str]
    """The versions of Python and of the main libraries."""


def keep_ingredients(build: Path, ingredients: Ingredients, files: dict[str, Path]) -> None:
    """Copy the inputs into a build's folder. One that has changed since it was read is left out."""
    (folder := build / FOLDER).mkdir()
    for name, sha256 in ingredients.hashes.items():
        if name in files and file_hash(Path(shutil.copyfile(files[name], folder / sha256))) != sha256:
            (folder / sha256).unlink()
    (folder / RECORD).write_text(json.dumps(asdict(ingredients)), encoding="utf-8")


def lay_out(kept: Path, ingredients: Ingredients, folder: Path) -> Path:
    """Put the inputs under their own names inside `folder`, and return the data folder that those names start from."""
    depth = max(Path(name).parts.count("..") for name in ingredients.hashes)
    (data := folder.joinpath(*["data"] * (depth + 1))).mkdir(parents=True)
    for name, sha256 in ingredients.hashes.items():
        if (target := (data / name).resolve()).is_relative_to(folder) and (kept / sha256).exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            link_or_copy(kept / sha256, target)
    return data


def read_ingredients(folder: Path) -> Ingredients | None:
    """Read a folder of ingredients. A build by an earlier release has none."""
    try:
        return Ingredients(**json.loads((folder / RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """Give a file that nobody edits a second name, so that it takes no more room."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
