"""Hashes of values, files and our own code."""

import hashlib
import json
import platform
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

from stifftail.core.packages import ROOT


def digest(*parts: object) -> str:
    """A hash of plain values. The order of keys counts, because the order of settings can."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_hash(*packages: str, libraries: tuple[str, ...] = ()) -> str:
    """A hash of our own source files, and of the versions of the libraries they lean on."""
    files = sorted(
        file
        for package in packages
        for file in (ROOT / package).rglob("*.*")
        if file.is_file() and "__pycache__" not in file.parts
    )
    contents = [(file.relative_to(ROOT).as_posix(), file_hash(file)) for file in files]
    return digest(contents, [version(library) for library in libraries], sys.version_info[:2])


def versions(libraries: tuple[str, ...]) -> dict[str, str]:
    return {"python": platform.python_version()} | {library: version(library) for library in libraries}
