"""The share of males among adults, which turns a share of male-like birds into a share of adults."""

import polars as pl

from models_bayes.fitting.inputs import Inputs
from stifftail.study.ratios import MaleShare


def male_share(settings: MaleShare, inputs: Inputs) -> tuple[tuple[float, float], float | None, str]:
    """The shapes of its beta distribution, the birds behind it, and the prior in words."""
    inputs.require_populations("male_share.years", settings.years, inputs.populations("annual_inputs"))
    if settings.prior:
        return settings.prior.shapes, None, str(settings.prior)
    if settings.source == "spring_counts":
        spring = inputs.tables["plumage_counts"].filter(pl.col("month").is_in(settings.months))
        sample = _in_years(spring.rename({"male_like": "males", "female_like": "females"}), settings)
    else:
        sample = sexed_adults(settings, inputs)
    males, females = float(sample["males"].sum()), float(sample["females"].sum())
    if not males + females:
        raise inputs.error(
            "male_share",
            f"the {settings.source.replace('_', ' ')} hold no sexed adults in the years asked for. Map the age "
            "and sex columns, choose another `source`, or state `prior: {mean: 0.6, sd: 0.02}`.",
        )
    return (males + 1, females + 1), males + females, f"Beta(1, 1), updated by {settings.source.replace('_', ' ')}"


def stated_male_share(inputs: Inputs) -> MaleShare:
    """The settings of `plumage_ratio`, for a model that has none of its own."""
    plumage = inputs.linked.get("plumage_ratio")
    return plumage.male_share if plumage else MaleShare()


def sexed_adults(settings: MaleShare, inputs: Inputs) -> pl.DataFrame:
    adults = inputs.tables["monthly_removals"].filter(
        pl.col("age") == "adult", pl.col("sex") != "unknown", pl.col("removed") > 0
    )
    return _in_years(adults, settings).with_columns(
        males=pl.col("removed") * (pl.col("sex") == "male"), females=pl.col("removed") * (pl.col("sex") == "female")
    )


def _in_years(frame: pl.DataFrame, settings: MaleShare) -> pl.DataFrame:
    keep = [p not in settings.years or settings.years[p].holds(y) for p, y in frame["population", "year"].rows()]
    return frame.filter(pl.Series(keep, dtype=pl.Boolean))
