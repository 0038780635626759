"""The plumage method compared with the removal-age method, over the winters that have both.

For each rate it gives their correlation, and the slope of one on the other by total least squares through the origin.
Source: Tableau et al. (2024); see docs/ratios.md.
"""

import numpy as np

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import correlation, orthogonal_slope, pooled
from models_bayes.ratios.age_ratio import RATES

MINIMUM_WINTERS = 3


def run(_: None, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    by_plumage, by_removals = inputs.earlier("plumage_ratio"), inputs.earlier("removal_age_ratio")
    for population in sorted(set(by_plumage) & set(by_removals), key=str):
        years = np.intersect1d(by_plumage[population]["year"], by_removals[population]["year"])
        for rate in RATES:
            x, y = (pooled(method[population].sel(year=years), rate) for method in (by_removals, by_plumage))
            both = ~np.isnan(x[0] + y[0])
            if both.any():
                results.estimate(population, f"{rate}_ratio", orthogonal_slope(x[:, both], y[:, both]), n=both.sum())
            if both.sum() >= MINIMUM_WINTERS:
                results.estimate(population, f"{rate}_correlation", correlation(x[:, both], y[:, both]), n=both.sum())
    return results
