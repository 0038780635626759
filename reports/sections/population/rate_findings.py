"""Sentences on each rate: its mean, its trend, and the effects of covariates."""

from collections.abc import Iterator
from operator import itemgetter

from reports import words
from reports.blocks import finding, open_warnings
from reports.content import Finding, Row, Tables
from stifftail.core.parameters import label
from stifftail.study.population import COUNT_RATES

HEADLINE_RATES = (
    "nest_success", "chick_survival", "brood_size", "young_per_female", "first_year_survival", "natural_survival",
    "adult_survival", "apparent_survival", "first_year_apparent_survival", "immigrants",
)  # fmt: skip
UNDER_REMOVALS = {
    "first_year_survival": "Without removals, survival of the young",
    "natural_survival": "Without removals, adult survival",
    "adult_survival": "With removals, adult survival",
}
APPARENT = "This counts animals that left the study area as dead."
OWN_RATES = {"nest_survival": ("daily_nest_survival",), "ring_survival": ("recovery_rate",)}
OWN_RATES["recapture_survival"] = ("recapture_rate",)
ENCOUNTER_CAVEATS = {
    "marked_out_of_season": "Animals are marked at another season than they are met again, which biases this.",
    "thin_occasion": "A year with almost no captures is taken as one of full fieldwork: see `thin_occasion`.",
    "ring_variant": "Some rings may be one ring written in two ways.",
}
RENAMED = ("adult_survival", "first_year_survival")
"""The rates that a life cycle with recaptures gives again as apparent survival, which is then shown in their place."""
PRECEDENCE = ("integrated", "nest_survival", "brood_survival", "ring_survival", "recapture_survival")
"""A rate that several analyses give is quoted from the first."""


def shown_rates(tables: Tables, analysis: str, rows: list[Row]) -> list[Row]:
    apparent = {row["population"] for row in tables.overall(analysis, *RENAMED) if "apparent" in words.flags(row)}
    return [row for row in rows if row["population"] not in apparent or row["parameter"] not in RENAMED]


def rate_findings(tables: Tables, analysis: str) -> list[Finding]:
    before, names = PRECEDENCE[: PRECEDENCE.index(analysis)], (*HEADLINE_RATES, *OWN_RATES.get(analysis, ()))
    quantity = itemgetter("population", "parameter", "period")
    quoted = {quantity(row) for other in before for row in tables.overall(other, *HEADLINE_RATES)}
    rows = shown_rates(tables, analysis, tables.overall(analysis, *names))
    means = [_mean(tables, row) for row in rows if row["sd"] and quantity(row) not in quoted]
    return [*means, *_effects(tables, analysis)]


def _mean(tables: Tables, row: Row) -> Finding:
    """The finding on a rate's mean. Where some years have no records, it is the mean of those that have."""
    analysis, population, parameter = row["analysis"], row["population"], row["parameter"]
    name = "Nest success at one attempt" if parameter == "nest_success" else label(parameter)
    if tables.overall(analysis, "natural_survival", population=population):
        name = UNDER_REMOVALS.get(parameter, name)
    notes = [APPARENT] if "apparent" in parameter and "apparent" not in words.flags(row) else []
    if "apparent" in parameter or "recapture" in parameter:
        notes += open_warnings(tables, population, ENCOUNTER_CAVEATS)
    name = "The yearly number of immigrants" if parameter == "immigrants" else name
    if row["period"] != "all":
        return finding("rate", row, f"{name} ({row['period']}) averaged {words.in_words(row)}.", *notes)
    for recorded in tables.overall(analysis, "recorded_mean", population=population, period=parameter):
        text = f"{name} averaged {words.in_words(recorded)} in the {words.plural(recorded['n'], 'year')} with records."
        return finding("recorded_rate", recorded | {"parameter": parameter, "period": None}, text, *notes)
    yearly = {round(year["median"], 9) for year in tables.annual(analysis, parameter, population=population)}
    if len(yearly) > 1:
        return finding("rate", row, f"{name} averaged {words.in_words(row)}.", *notes)
    return finding("rate", row, f"{name}, taken as the same in every year, was {words.in_words(row)}.", *notes)


def _effects(tables: Tables, analysis: str) -> Iterator[Finding]:
    """Findings on trends and covariates. A trend that the study did not ask for is given only if it is clear."""
    stated = (tables.settings["analyses"].get(analysis) or {}).get("rates", {})
    for row in tables.overall(analysis, "covariate_effect", "rate_trend"):
        rate, _, covariate = row["period"].partition(": ")  # The key of an effect is `rate: covariate`.
        name, is_clear = label(rate).lower(), not row["ci_lower"] <= 1 <= row["ci_upper"]
        what = name if rate in COUNT_RATES else f"the odds of {name}"
        reach = f"{words.change(row['ci_lower'])} to {words.change(row['ci_upper'])}"
        if covariate and is_clear:
            text = f"With a rise of one standard deviation in {covariate}, {what} {words.moved(row)}."
        elif covariate:
            text = (
                f"{label(rate)} shows no clear effect of {covariate}: one standard deviation changes {what} by {reach}."
            )
        elif is_clear:
            text = f"Over the years, {what} {words.moved(row, ' a year')}."
        elif stated.get(rate, {}).get("trend"):
            text = f"{label(rate)} shows no clear trend: the yearly change in {what} lay from {reach}."
        else:
            continue
        notes = [APPARENT] if "apparent" in rate else []
        if covariate and is_clear:
            notes.append("Something else that changed with it could be the cause.")
        yield finding(row["parameter"], row, text, *notes)
