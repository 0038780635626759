"""Hashes that decide whether earlier work can be reused, and where compiled code is kept."""

import hashlib
import json
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

ROOT = Path(__file__).parent.parent
FIT_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy", "arviz")
"""A new version of any of these makes a stored fit stale, and with it the build that holds the fit."""


def digest(*parts: object) -> str:
    """A hash of plain values. The order of keys counts, because the order of settings can."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]


@cache
def code_hash(*packages: str, libraries: tuple[str, ...] = ()) -> str:
    """A hash of our own source files, and of the versions of the libraries they lean on."""
    files = sorted(
        file
        for package in packages
        for file in (ROOT / package).rglob("*.*")
        if file.is_file() and "__pycache__" not in file.parts
    )
    contents = [(file.relative_to(ROOT), hashlib.sha256(file.read_bytes()).hexdigest()) for file in files]
    return digest(contents, [version(library) for library in libraries], sys.version_info[:2])


@cache
def cache_folder() -> Path:
    """Kept between runs. Everything in it can be made again."""
    folder = Path(os.environ.get("STIFFTAIL_CACHE") or user_cache_path("stifftail"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="stifftail-"))
    return folder


def keep_in_cache(path: Path, content: bytes) -> None:
    """Write a cache file whole or not at all."""
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
