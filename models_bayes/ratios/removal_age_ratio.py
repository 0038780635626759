"""Vital rates from the share of immatures among the animals removed.

    immature share  p_t ~ Beta(immatures + 1, adults + 1)

Source: Tableau et al. (2024); see docs/ratios.md.
"""

import polars as pl

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.ratios.age_ratio import AgeSample, add_rates, timing_flags, usable_winters
from stifftail.core.messages import Message
from stifftail.study.ratios import RemovalAgeRatio

Aged = dict[int, tuple[float, float]]
"""The immatures and adults of each winter's sample."""


def run(settings: RemovalAgeRatio, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    results.prior(None, "immature_share", "Beta(1, 1)")
    for population in inputs.populations("annual_inputs"):
        removals = inputs.of("monthly_removals", population).filter(
            pl.col("age").is_in(["adult", "immature"]), pl.col("removed") > 0
        )
        aged, caveats = _sample(settings, inputs, population, removals)
        if len(removals) and not any(map(any, aged.values())):
            months = removals["month"].drop_nulls().unique().sort().to_list()
            results.unfitted(population, Message("aged_outside_months", months=months))
            continue
        shares = {}
        for year in usable_winters(results, population, settings, aged):
            immature, adult = aged[year]
            draws = inputs.rng(population, year).beta(immature + 1, adult + 1, EXACT_DRAWS)
            shares[year] = AgeSample(draws, immature + adult, () if immature else (Message("no_young_in_sample"),))
        if shares:
            add_rates(results, inputs, settings, population, shares, caveats)
    return results


def _sample(
    settings: RemovalAgeRatio, inputs: Inputs, population: str, removals: pl.DataFrame
) -> tuple[Aged, tuple[Message, ...]]:
    """Choose the aged removals of each winter, and give the caveats on when they were taken."""
    if settings.months:
        chosen = removals.filter(pl.col("month").is_in(settings.months))
        census_month = inputs.background.season.census_months_in_order[-1]
        is_after_breeding = pl.col("timing") == "after_breeding"
        until_census, since_census = (census_month - pl.col("month")) % 12, (pl.col("month") - census_month) % 12
        before = pl.when(is_after_breeding).then(until_census).otherwise(-since_census)
        usual = chosen.select((before * pl.col("removed")).sum() / pl.col("removed").sum()).item()
        return _by_winter(chosen), timing_flags(usual) if len(chosen) else ()
    winters = inputs.of("annual_inputs", population)["year", "midwinter_removed_immature", "midwinter_removed_adult"]
    aged = {year: (immature, adult) for year, immature, adult in winters.rows()}
    seasons = _by_winter(removals.filter(pl.col("month").is_null(), pl.col("timing") != "unknown"))
    if any(map(any, aged.values())) or not seasons:
        return aged, ()
    return seasons, (Message("whole_season_sample", flag="sample_far_from_census"),)


def _by_winter(removals: pl.DataFrame) -> Aged:
    """Sum removals by the census that counts their young as immatures, which is the next one after breeding."""
    sums = removals.group_by(winter=pl.col("year") + (pl.col("timing") == "after_breeding")).agg(
        pl.col("removed").filter(pl.col("age") == age).sum().alias(age) for age in ("immature", "adult")
    )
    return {winter: (immature, adult) for winter, immature, adult in sums.sort("winter").rows()}
