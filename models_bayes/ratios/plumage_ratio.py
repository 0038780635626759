"""Vital rates from the share of male-like birds in midwinter.

Young males look like females then, so every male-like bird is an adult male. The posteriors are conjugate, and are
drawn exactly:

    male share of adults  m ~ Beta(males + 1, females + 1)
    adult-male share      a_t ~ Beta(male-like + 1, female-like + 1)
    immature share        p_t = 1 - a_t / m

Source: Tableau et al. (2024); see docs/ratios.md.
"""

import calendar

import numpy as np
import polars as pl

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.ratios.age_ratio import AgeSample, add_rates, note_samples
from models_bayes.ratios.male_share import male_share, sexed_adults
from stifftail.core.messages import Message
from stifftail.study.ratios import MaleShare, PlumageRatio

FEWEST_SHOWN = 30
"""A year's own share of females is given only where this many adults were sexed."""


def run(settings: PlumageRatio, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    shapes, birds, prior = male_share(settings.male_share, inputs)
    # One draw serves every year and population, so their errors move together as they should.
    males = inputs.rng("male share").beta(*shapes, EXACT_DRAWS)
    flags = [Message("stated")] if birds is None else None
    results.estimate(None, "adult_male_share", males, n=birds, flags=flags)
    results.prior(None, "adult_male_share", prior)
    results.prior(None, "male-like share of each winter", "Beta(1, 1)")
    for population in inputs.populations("annual_inputs"):
        shares: dict[int, AgeSample] = {}
        small = []
        winters = inputs.of("annual_inputs", population).select("year", "male_like", "female_like").drop_nulls()
        for year, male_like, female_like in winters.iter_rows():
            if (classified := male_like + female_like) <= settings.minimum_sample:
                small.append(year)
                continue
            adult_males = inputs.rng(population, year).beta(male_like + 1, female_like + 1, EXACT_DRAWS)
            results.estimate(population, "female_like_share", 1 - adult_males, year=year, n=classified)
            shares[year] = AgeSample(1 - adult_males / males, classified)
        note_samples(results, population, settings, bool(shares), small)
        if shares:
            add_rates(results, inputs, settings, population, shares, adult_male_share=males)
    _check_male_share(results, inputs, settings.male_share, males)
    return results


def _check_male_share(results: Results, inputs: Inputs, settings: MaleShare, pooled: np.ndarray) -> None:
    """Estimate the male share by month and by year, and flag where it differs from the one share that is used."""

    def check(population: str | None, parameter: str, rows: pl.DataFrame, year: int | None, period: str) -> None:
        males, females = float(rows["males"].sum()), float(rows["females"].sum())
        share = inputs.rng(parameter, population, year, period).beta(males + 1, females + 1, EXACT_DRAWS)
        differs = not 0.025 <= np.mean(share > pooled) <= 0.975
        flags = [Message("differs_from_pooled")] if differs else []
        n = males + females
        results.estimate(population, parameter, share, year=year, period=period, n=n, flags=flags)

    sexed = sexed_adults(settings, inputs)
    for (month,), rows in sexed.drop_nulls("month").sort("month").group_by("month", maintain_order=True):
        check(None, "male_share_by_month", rows, None, calendar.month_name[int(month)])
    for (population, year), rows in sexed.group_by("population", "year", maintain_order=True):
        males, females = float(rows["males"].sum()), float(rows["females"].sum())
        share = inputs.rng("females", population, year).beta(females + 1, males + 1, EXACT_DRAWS)
        if males + females >= FEWEST_SHOWN:
            results.estimate(population, "adult_female_share", share, year=year, n=males + females)
        if males + females > settings.check_minimum:
            check(population, "male_share_by_year", rows, year, "")
