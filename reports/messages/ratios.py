"""The wording of the caveats and notes of the ratio methods, growth and culling."""

from reports.messages.catalogue import Sentences, wording
from reports.messages.fitting import run_in_words
from stifftail.core.years import year_list

SUGGESTS = {
    "survival_above_one": "suggests immigration or a low count the winter before.",
    "recruitment_not_positive": "suggests that young males moulted early or that the male share of adults is wrong.",
    "recruitment_above_maximum": (
        "suggests that adult males were missed, or that `growth.maximum_survival` is too high."
    ),
}
"""What each implausible value suggests. A table's legend gives this alone, without one year's probability."""
UNKNOWN_REMOVALS = {
    "culling": "they have no culling index",
    "sustainable_take": "their take is not compared",
    "population_model": "they are estimated",
}


# Age ratios


@wording
def survival_above_one(probability: float) -> Sentences:
    yield f"Survival is above 1 (probability {probability:.0%}), which {SUGGESTS['survival_above_one']}"


@wording
def recruitment_not_positive(probability: float) -> Sentences:
    yield f"The estimate is at or below 0 (probability {probability:.0%}), which {SUGGESTS['recruitment_not_positive']}"


@wording
def recruitment_above_maximum(probability: float) -> Sentences:
    suggests = SUGGESTS["recruitment_above_maximum"]
    yield f"Recruitment is above its maximum (probability {probability:.0%}), which {suggests}"


@wording
def qualified_count() -> Sentences:
    yield "This census or the one before is approximate or a lower bound."


@wording
def no_rates_without_counts(years: list[int]) -> Sentences:
    yield f"No rates for {year_list(years)}: that count or the one before is missing or zero."


@wording
def removals_reach_count(years: list[int]) -> Sentences:
    yield f"Removals before breeding reach the count in {year_list(years)}."


@wording
def maximum_survival_too_high(lower: float, upper: float) -> Sentences:
    yield (
        "In most winters recruitment is above the maximum that follows from `growth.maximum_survival` "
        f"({lower:g} to {upper:g})."
    )
    yield "That range is probably too high for this animal: state a lower one."


@wording
def default_maximum_survival(lower: float, upper: float) -> Sentences:
    yield (
        f"This follows from a default prior, `growth.maximum_survival` ({lower:g} to {upper:g}), and not from the "
        "records."
    )


@wording
def no_age_sample(analysis: str, minimum: int) -> Sentences:
    source = "plumage" if analysis == "plumage_ratio" else "the age of removals"
    yield f"There are no rates from {source}: no winter has a sample of over {minimum} animals."


@wording
def small_age_samples(minimum: int, years: list[int]) -> Sentences:
    yield f"Left out, with {minimum} animals or fewer: {year_list(years)}."


@wording
def stated() -> Sentences:
    yield "This is the study's own prior, not an estimate."


@wording
def differs_from_pooled() -> Sentences:
    yield "This differs from the male share that the method uses."


# Growth


@wording
def zero_counts_left_out(period: str, years: list[int]) -> Sentences:
    yield f'Growth in "{period}" leaves out the zero counts of {year_list(years)}, so it is too high.'


@wording
def too_few_counts_for_growth(period: str, counts: int) -> Sentences:
    yield f'No growth rate for "{period}": it has {counts} count(s).'


@wording
def few_counts() -> Sentences:
    yield "With so few counts, the interval depends on the prior."


@wording
def counts_leave_line(is_above: bool, first_year: int, last_year: int) -> Sentences:
    yield f"The counts run {run_in_words(is_above, first_year, last_year)}, so one rate does not describe these years."
    yield "Part the period."


# Culling


@wording
def above_count(animals: str) -> Sentences:
    yield f"More adults were removed than {animals} were counted."


@wording
def open_year() -> Sentences:
    yield "No later census closes this year, so its removals may not all be in."


@wording
def no_aged_removals(years: list[int]) -> Sentences:
    yield f"No culling index for {year_list(years)}: no removals were aged."


@wording
def unaged_taken_as_adults(share: float) -> Sentences:
    yield f"Of unaged removals, {share:.0%} are taken as adults."


@wording
def regime_rates_from_removals() -> Sentences:
    yield "Survival and recruitment by regime come from the age of removals."


@wording
def unknown_removals(years: list[int], user: str, first_record: int | None, has_later_gaps: bool) -> Sentences:
    """`first_record` is given only where the removals may have begun in that year."""
    yield f"No removals are on record for {year_list(years)}, so {UNKNOWN_REMOVALS[user]}."
    if first_record:
        yield f"If there were none before {first_record}, set `removals: {{began: {first_record}}}`."
    if has_later_gaps:
        yield "If a year with no records had none, set `removals: {missing_years: none}`."
