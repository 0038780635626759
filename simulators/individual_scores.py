"""The integrated model, with nothing stated but a life history, scored against populations of simulated animals."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models_bayes.fitting.statistics import pooled
from simulators.individuals import BIRTH_MONTHS, Species, simulate_study
from simulators.studies import analyse_study, checked_marts, write_study
from stifftail.demo import as_csv
from stifftail.errors import FitError
from stifftail.study.read import read_study

KINDS = ("counts", "removals", "classified")
SCORED = ("population_size", "natural_survival", "recruitment")


class Score(NamedTuple):
    attempts: int | None
    """The number of attempts that the fit took, or None if it failed them all."""
    covered: dict[str, float]
    """For each parameter, the share of years whose 90% interval holds the truth."""
    error: dict[str, float]
    """The log of the mean estimate over the mean truth."""


def score_studies(species: Species, seeds: Iterable[int], folder: Path, **sampler: Any) -> Iterator[Score]:
    """Fit and score the studies. They go through the load, dbt and the gate together, each as a population."""
    studies = {f"study {seed}": simulate_study(species, seed) for seed in seeds}
    files = {
        f"{kind}.csv": as_csv(
            [{"population": name, **row} for name, study in studies.items() for row in getattr(study, kind)]
        )
        for kind in KINDS
    }
    write_study(
        folder,
        files,
        sources=[{"kind": kind, "path": f"{kind}.csv"} for kind in KINDS],
        life_history=species.name,
        season={"census_months": [species.census_month], "breeding_month": BIRTH_MONTHS[1]},
        sampler=sampler,
        analyses={"integrated": {}},
    )
    marts, settings = checked_marts(folder), read_study(folder / "study.yml")
    for name, study in studies.items():
        try:
            results = analyse_study(settings, marts, name)["integrated"]
        except FitError:
            yield Score(None, {}, {})
            continue
        score = Score(results.rows["fits"][0]["attempts"], {}, {})
        for parameter, (years, draws) in _draws(results.posteriors[name]["posterior"]).items():
            lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95], axis=0)
            true = np.array([study.truth[parameter, year] for year in years])
            score.covered[parameter] = float(np.mean((lower <= true) & (true <= upper)))
            score.error[parameter] = float(np.log(median.mean() / true.mean()))
        yield score


def _draws(posterior: Any) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    years, sizes = posterior["year"].to_numpy(), pooled(posterior, "population_size")
    young = pooled(posterior, "classes")[:, :, [label.endswith("aged 0") for label in posterior["class"].to_numpy()]]
    return {
        "population_size": (years, sizes),
        "natural_survival": (years[:-1], pooled(posterior, "natural_survival")[:, :-1]),
        "recruitment": (years[1:], young.sum(axis=2)[:, 1:] / sizes[:, :-1]),
    }
