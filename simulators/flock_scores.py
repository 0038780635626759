"""The harvest model and the plumage method, scored against simulated flocks."""

from collections import defaultdict
from typing import Any

import numpy as np

from models_bayes.fitting.statistics import pooled
from simulators.flock import simulate_flock
from simulators.studies import analyse, survey_marts
from stifftail.study.schema import Sampler

COVERED = ("population_size", "natural_survival", "natural_recruitment")


def score(studies: int, **sampler: Any) -> dict[str, float]:
    """Coverage of 90% intervals, and each method's root mean square error in annual survival."""
    found = defaultdict(list)
    for seed in range(studies):
        annual, removals, truth = simulate_flock(seed)
        marts = survey_marts(annual, removals)
        harvest = analyse("harvest_model", {}, marts, sampler=Sampler(**sampler))
        posterior = harvest.posteriors["P"]["posterior"]
        for name in COVERED:
            lower, upper = np.quantile(pooled(posterior, name), [0.05, 0.95], axis=0)
            true = np.array([truth[name, year] for year in posterior[posterior[name].dims[-1]].to_numpy()])
            found[name] += list((lower <= true) & (true <= upper))
        rows = {
            "harvest": harvest.rows["estimates"],
            "plumage": analyse("plumage_ratio", {"minimum_sample": 0}, marts).rows["estimates"],
        }
        for method, estimates in rows.items():
            annual_rows = [row for row in estimates if row["parameter"] == "adult_survival" and row["year"]]
            found[f"{method} error"] += [
                (row["median"] - truth["adult_survival", row["year"]]) ** 2 for row in annual_rows
            ]
    return {name: float(np.mean(values)) ** (0.5 if "error" in name else 1) for name, values in found.items()}
