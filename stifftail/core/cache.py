"""Where compiled code is kept between runs."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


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
