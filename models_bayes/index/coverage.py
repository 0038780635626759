"""The share of possible visits that were made, by site and year."""

import numpy as np

from models_bayes.fitting.results import Results
from models_bayes.index.counts import SiteCounts

COVERAGE_ROWS = 24


def add_coverage(results: Results, population: str, data: SiteCounts) -> None:
    """Add the sites from most to least visited, in bands where there are too many to show one by one."""
    visits = data.is_made.mean(axis=2)
    first = 1
    for band in np.array_split(np.argsort(-visits.sum(axis=1), kind="stable"), min(COVERAGE_ROWS, len(data.sites))):
        if len(data.sites) <= COVERAGE_ROWS:
            name = data.sites[band[0]] or "(no site)"
        else:
            name = f"{first}–{first + len(band) - 1}"
        first += len(band)
        for year, share in zip(data.years, visits[band].mean(axis=0), strict=True):
            results.add("site_coverage", population, sites=name, site_count=len(band), year=year, share_counted=share)
