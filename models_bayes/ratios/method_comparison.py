"""Each pair of ratio methods compared, over the winters that have both.

For each rate it gives their correlation, and the slope of one on the other by total least squares through the origin.
Source: Tableau et al. (2024); see docs/ratios.md.
"""

import numpy as np

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import correlation, orthogonal_slope, pooled
from models_bayes.ratios.age_ratio import RATES
from stifftail.core.parameters import COMPARED_METHODS

MINIMUM_WINTERS = 3


def run(_: None, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    for period, pair in COMPARED_METHODS.items():
        first, second = map(inputs.earlier, pair)
        for population in sorted(set(first) & set(second), key=str):
            years = np.intersect1d(first[population]["year"], second[population]["year"])
            for rate in RATES:
                y, x = (pooled(method[population].sel(year=years), rate) for method in (first, second))
                both = ~np.isnan(x[0] + y[0])
                x, y, winters = x[:, both], y[:, both], both.sum()
                if winters:
                    results.estimate(population, f"{rate}_ratio", orthogonal_slope(x, y), period=period, n=winters)
                if winters >= MINIMUM_WINTERS:
                    results.estimate(population, f"{rate}_correlation", correlation(x, y), period=period, n=winters)
    return results
