"""Vital rates from the ages of live animals, as they are recorded for flocks of geese and swans.

    young in flock i  y_i ~ BetaBinomial(n_i aged, p_t, correlation rho)
    design effect     D_t = 1 + rho (sum of n_i^2 / sum of n_i - 1)
    immature share    p_t ~ Beta(young / D_t + 1, adults / D_t + 1)

The beta-binomial gives the posterior of rho, which all winters share. The share itself weighs every animal equally,
since small flocks often hold more young, and the beta-binomial's own mean would weigh flocks. See docs/ratios.md.
"""

import numpy as np
import polars as pl
from scipy.special import betaln, expit, logit, logsumexp

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.ratios.age_ratio import AgeSample, add_rates, timing_flags, usable_winters
from stifftail.core.messages import Message
from stifftail.study.ratios import FieldAgeRatio

CORRELATIONS = np.geomspace(1e-4, 0.5, 60)
"""The grid on which the posterior of rho is found. Its prior is uniform on this grid, and so log-uniform."""
STEPS = np.linspace(-4, 4, 13)
"""The points, in standard errors, at which each winter's share is integrated out."""


def run(settings: FieldAgeRatio, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    results.prior(None, "immature_share", "Beta(1, 1)")
    for population in inputs.populations("flock_ages"):
        every = inputs.of("flock_ages", population)
        flocks = every.filter(pl.col("month").is_in(settings.months)) if settings.months else every
        if flocks.is_empty():
            months = every["month"].drop_nulls().unique().sort().to_list()
            results.unfitted(population, Message("aged_outside_months", months=months))
        elif flocks.filter(pl.col("adults") > 0)["has_only_females"].mean() == 1:
            results.unfitted(population, Message("young_per_female_only"))
        else:
            _fit(results, settings, inputs, population, flocks)
    return results


def _fit(results: Results, settings: FieldAgeRatio, inputs: Inputs, population: str, flocks: pl.DataFrame) -> None:
    by_winter = {year: rows for (year,), rows in flocks.group_by("year", maintain_order=True)}
    aged = {year: (float(rows["young"].sum()), float(rows["adults"].sum())) for year, rows in by_winter.items()}
    if not (years := usable_winters(results, population, settings, aged)):
        return
    used = flocks.filter(pl.col("year").is_in(years))
    caveats = timing_flags(_months_before(used))
    correlation = np.zeros(EXACT_DRAWS)
    if several := [by_winter[year] for year in years if len(by_winter[year]) > 1]:
        correlation = flock_correlation(several, inputs.rng(population, "flocks"))
        results.estimate(population, "flock_correlation", correlation, n=sum(map(len, several)))
        results.prior(population, "flock_correlation", f"LogUniform({CORRELATIONS[0]:g}, {CORRELATIONS[-1]:g})")
    else:
        caveats += (Message("flocks_not_apart"),)
    shares = {}
    for year in years:
        young, adults = aged[year]
        sizes = (by_winter[year]["young"] + by_winter[year]["adults"]).to_numpy()
        design_effect = 1 + correlation * max(sizes @ sizes / sizes.sum() - 1, 0)
        draws = inputs.rng(population, year).beta(young / design_effect + 1, adults / design_effect + 1)
        shares[year] = AgeSample(draws, young + adults, () if young else (Message("no_young_in_sample"),))
    add_rates(results, inputs, settings, population, shares, caveats)


def _months_before(flocks: pl.DataFrame) -> float:
    """The mean time from the sample to the census, over the animals that have a date."""
    dated = flocks.drop_nulls("months_before_census")
    if dated.is_empty():
        return 0
    return float(np.average(dated["months_before_census"], weights=dated["young"] + dated["adults"]))


def flock_correlation(winters: list[pl.DataFrame], rng: np.random.Generator) -> np.ndarray:
    """Draw from the posterior of rho, given the flocks of each winter that has several."""
    log_posterior = sum(
        _log_marginal(flocks.group_by("young", "adults").len().sort("young", "adults")) for flocks in winters
    )
    chances = np.exp(log_posterior - logsumexp(log_posterior))
    within_a_step = (CORRELATIONS[1] / CORRELATIONS[0]) ** rng.uniform(-0.5, 0.5, EXACT_DRAWS)
    return rng.choice(CORRELATIONS, EXACT_DRAWS, p=chances) * within_a_step


def _log_marginal(flocks: pl.DataFrame) -> np.ndarray:
    """The log-likelihood of one winter's flocks at each rho, with its share of young integrated out."""
    young, adults, copies = flocks.to_numpy().astype(float).T
    rho = CORRELATIONS[:, None]
    weight = copies / (1 + rho * np.maximum(young + adults - 1, 0))
    effective_young, effective_adults = weight @ young + 0.5, weight @ adults + 0.5
    error = np.sqrt(1 / effective_young + 1 / effective_adults)
    share = expit(logit(effective_young / (effective_young + effective_adults))[:, None] + error[:, None] * STEPS)
    # These are by rho, share and flock.
    alpha, beta = (((1 / rho - 1) * part)[:, :, None] for part in (share, 1 - share))
    log_likelihood = (betaln(young + alpha, adults + beta) - betaln(alpha, beta)) @ copies
    return logsumexp(log_likelihood + np.log(share * (1 - share)), axis=1) + np.log(error)
