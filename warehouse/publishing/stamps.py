"""A stamp says what a folder's warehouse was made from, so that a later command can tell whether it still holds."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from stifftail.core.paths import POSTERIORS, REPORT, WAREHOUSE

STAMP = "stamp.json"
Signature = list[list[int] | None]


@dataclass
class Stamp:
    key: str | None = None
    """Hash of everything that made the folder; None if it is not to be reused."""
    files: Signature = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    """The summary of the command that made it."""
    only_checked: bool = False
    """Whether it was published by `check`, and so holds no results."""


def read_stamp(folder: Path) -> Stamp:
    """Read the folder's stamp, or return an empty one where there is none that this release can read."""
    try:
        return Stamp(**json.loads((folder / STAMP).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return Stamp()


def write_stamp(folder: Path, stamp: Stamp) -> None:
    (folder / STAMP).write_text(json.dumps(asdict(stamp)), encoding="utf-8")


def signature(*paths: Path) -> Signature:
    """Return the size and time of each file, which change whenever it is written."""
    return [[path.stat().st_size, path.stat().st_mtime_ns] if path.exists() else None for path in paths]


def folder_signature(folder: Path) -> Signature:
    return signature(folder / WAREHOUSE, folder / REPORT, *sorted((folder / POSTERIORS).glob("*.nc")))
