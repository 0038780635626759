"""The share of males among adults, which turns a share of male-like birds into a share of adults."""

from typing import NamedTuple

import polars as pl

from models_bayes.fitting.inputs import Inputs
from stifftail.study.ratios import MaleShare


class MaleShareEstimate(NamedTuple):
    """The beta distribution of the share of males among adults."""

    shapes: tuple[float, float]
    adults_sexed: float | None
    """None where the study states the share."""
    prior: str
    """The prior as the report names it."""


def male_share(settings: MaleShare, inputs: Inputs) -> MaleShareEstimate:
    """The share as the study states it, or else Beta(males + 1, females + 1) from the adults that were sexed."""
    inputs.require_populations("male_share.years", settings.years, inputs.populations("annual_inputs"))
    if settings.prior:
        return MaleShareEstimate(settings.prior.shapes, None, str(settings.prior))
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
    prior = f"Beta(1, 1), updated by {settings.source.replace('_', ' ')}"
    return MaleShareEstimate((males + 1, females + 1), males + females, prior)


def stated_male_share(inputs: Inputs) -> MaleShare:
    """The `male_share` settings of `plumage_ratio`, for a model that has none of its own."""
    plumage = inputs.linked.get("plumage_ratio")
    return plumage.male_share if plumage else MaleShare()


def sexed_adults(settings: MaleShare, inputs: Inputs) -> pl.DataFrame:
    """The sexed adults removed in the years that the settings pool, in columns `males` and `females`."""
    adults = inputs.tables["monthly_removals"].filter(
        pl.col("age") == "adult", pl.col("sex") != "unknown", pl.col("removed") > 0
    )
    return _in_years(adults, settings).with_columns(
        males=pl.col("removed") * (pl.col("sex") == "male"), females=pl.col("removed") * (pl.col("sex") == "female")
    )


def _in_years(frame: pl.DataFrame, settings: MaleShare) -> pl.DataFrame:
    keep = [p not in settings.years or settings.years[p].holds(y) for p, y in frame["population", "year"].rows()]
    return frame.filter(pl.Series(keep, dtype=pl.Boolean))
