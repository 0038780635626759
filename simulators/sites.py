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
    is_counted = rng.random(mean.shape) > np.linspace(0.25, 1.75, years) * missing
    return _as_mart(counts, is_counted), counts.sum(axis=0)


def simulate_scheme(
    seed: int, differ: bool = True, sites: int | None = None, years: int | None = None
) -> tuple[pl.DataFrame, float]:
    """Counts as in marts.site_counts, and the true yearly multiplier of what the sites hold in all.

    Sites differ a thousandfold in size and, with `differ`, in trend, partly by size. Each strays from its path for
    runs of years, counts come in flocks, and visits are missed both at random and by sites that join late or drop out.
    """
    rng = np.random.default_rng([seed, 16])
    sites, years = sites or int(rng.integers(30, 150)), years or int(rng.integers(10, 26))
    time = np.arange(years) - (years - 1) / 2
    log_size = rng.uniform(0, np.log(1000), (sites, 1))
    own = rng.normal(0, rng.uniform(0.01, 0.05), (sites, 1)) + rng.uniform(-0.01, 0.01) * (log_size - log_size.mean())
    held = np.exp(log_size + (rng.uniform(-0.05, 0.05) + own * differ) * time + rng.normal(0, 0.08, years))
    persistence, spread = rng.uniform(0.2, 0.7), rng.uniform(0.15, 0.5)
    strays = rng.normal(0, spread, (sites, years))
    for year in range(1, years):
        strays[:, year] = persistence * strays[:, year - 1] + np.sqrt(1 - persistence**2) * strays[:, year]
    flock = rng.integers(1, 4)
    counts = flock * rng.poisson(held * np.exp(strays - spread**2 / 2) / flock)
    joins, leaves = (
        np.where(rng.random((sites, 1)) < 0.25, rng.integers(years // 2, size=(sites, 1)), 0) for _ in range(2)
    )
    is_counted = (
        (rng.random(counts.shape) > rng.uniform(0.1, 0.4))
        & (joins <= np.arange(years))
        & (np.arange(years) < years - leaves)
    )
    return _as_mart(counts, is_counted), float(np.exp(np.polyfit(time, np.log(held.sum(axis=0)), 1)[0]))


def _as_mart(counts: np.ndarray, is_counted: np.ndarray) -> pl.DataFrame:
    site, year = np.nonzero(is_counted)
    columns = {"population": "P", "site": site.astype(str), "year": 1981 + year, "count": counts[site, year] * 1.0}
    return pl.DataFrame(columns).with_columns(month=pl.lit(None, pl.Int32), qualifier=pl.lit(None, pl.String))
