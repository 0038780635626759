"""Where compiled code is kept between runs."""

import hashlib
import os
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

SEAL_BYTES = 32


@cache
def cache_folder() -> Path:
    """Return the folder that is kept between runs. Everything in it can be made again."""
    folder = Path(os.environ.get("STIFFTAIL_CACHE") or user_cache_path("stifftail"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="stifftail-"))
    return folder


def keep_in_cache(path: Path, content: bytes) -> None:
    """Write a cache file whole or not at all, after the hash of its content."""
    draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()


def read_cache(path: Path) -> bytes | None:
    """Read a cache file. Return None if it is missing or damaged, so that it is made again."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    seal, content = stored[:SEAL_BYTES], stored[SEAL_BYTES:]
    return content if hashlib.sha256(content).digest() == seal else None


def keep_newest(pattern: str, most: int) -> None:
    """Delete all but the newest cache files that match. If another process is doing so, leave it to that one."""
    with suppress(OSError):
        for file in sorted(cache_folder().glob(pattern), key=os.path.getmtime)[:-most]:
            file.unlink()
