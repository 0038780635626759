"""Care over imports."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from stifftail.errors import StifftailError

ROOT = Path(__file__).parents[2]
STAGES = ("warehouse", "dbt_project", "expectations", "models_bayes", "reports")


def refuse_namesakes() -> None:
    """Our five stages are top-level packages with plain names, which a module of the user's own may share."""
    for name in STAGES:
        spec = find_spec(name)
        found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if found and Path(found).resolve().parent != (ROOT / name).resolve():
            raise StifftailError(
                f"{found} hides Stifftail's own package `{name}`. Rename it, run Python from another folder, or use "
                "the `stifftail` command."
            )


@contextmanager
def deferred(module: str) -> Iterator[None]:
    """Within this, `from package import module` gives a stand-in, which imports the module when it is first used."""
    package, _, name = module.rpartition(".")
    members, stand_in = vars(import_module(package)), ModuleType(module)
    vars(stand_in)["__getattr__"] = lambda attribute: getattr(import_module(module), attribute)
    members.setdefault(name, stand_in)
    try:
        yield
    finally:
        if members[name] is stand_in:
            del members[name]


@contextmanager
def hidden(package: str) -> Iterator[None]:
    """Within this, a package that is not yet imported seems not to be installed."""
    sys.modules.setdefault(package, None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules[package] is None:
            del sys.modules[package]
