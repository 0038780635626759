"""Where the project's packages are, and a check that no other module hides one."""

from importlib.util import find_spec
from pathlib import Path

from stifftail.errors import StifftailError

ROOT = Path(__file__).parents[2]
STAGES = ("warehouse", "dbt_project", "expectations", "models_bayes", "reports")


def refuse_namesakes() -> None:
    """Refuse to run if a user's own module has the name of one of the five stages, and so would hide it."""
    for name in STAGES:
        spec = find_spec(name)
        found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if found and Path(found).resolve().parent != (ROOT / name).resolve():
            raise StifftailError(
                f"{found} hides Stifftail's own package `{name}`. Rename it, run Python from another folder, or use "
                "the `stifftail` command."
            )
