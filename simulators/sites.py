"""Simulated site counts with gaps."""

import numpy as np
import polars as pl


def simulate_sites(
    seed: int, sites: int = 60, years: int = 15, growth: float = 1.03, dispersion: float = 0.4, missing: float = 0.4
) -> tuple[pl.DataFrame, np.ndarray]:
    """Counts as in marts.site_counts, and each year's true total. Later years have more missing."""
    rng = np.random.default_rng(seed)
    mean = rng.lognormal(2.5, 1, (sites, 1)) * growth ** np.arange(years)
    counts = rng.poisson(mean * rng.gamma(dispersion**-2, dispersion**2, mean.shape))
    site, year = np.nonzero(rng.random(mean.shape) > np.linspace(0.25, 1.75, years) * missing)
    columns = {"population": "P", "site": site.astype(str), "year": 1981 + year, "count": counts[site, year] * 1.0}
    blank = {"month": pl.lit(None, pl.Int32), "qualifier": pl.lit(None, pl.String)}
    return pl.DataFrame(columns).with_columns(**blank), counts.sum(axis=0)
