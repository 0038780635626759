"""Stifftail turns wildlife survey, removal and culling records into vital rates."""

from typing import TYPE_CHECKING, Any

from stifftail.core.version import __version__
from stifftail.errors import BusyError, FitError, GateError, StifftailError, StudyError

if TYPE_CHECKING:
    from stifftail.api import Build, build, build_many, check, diff, load, model, release, sample, watch

__all__ = [
    "Build", "BusyError", "FitError", "GateError", "StifftailError", "StudyError", "__version__",
    "build", "build_many", "check", "diff", "load", "model", "release", "sample", "watch",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `stifftail --help` does not pay for it.
    if name in __all__:
        from stifftail import api

        return getattr(api, name)
    raise AttributeError(f"module 'stifftail' has no attribute {name!r}")
