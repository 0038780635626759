"""The wording of the caveats and notes of the ratio methods, growth and culling."""

import calendar

from reports.messages.catalogue import Sentences, wording
from reports.messages.fitting import run_in_words
from stifftail.core.years import year_list

SUGGESTS = {
    "survival_above_one": "suggests immigration or a low count the winter before.",
    "survival_too_low": "is too low for the life history, and suggests a misread age sample or a low count.",
    "recruitment_too_high": "is too high for the life history, and suggests a misread age sample or immigration.",
    "growth_too_high": "is too fast for the life history, and suggests immigration or a change in the way of counting.",
    "recruitment_not_positive": "suggests that young males moulted early or that the male share of adults is wrong.",
    "recruitment_above_maximum": (
        "suggests that adult males were missed, or that `growth.maximum_survival` is too high."
    ),
}
"""What each implausible value suggests. A table's legend gives this alone, without one year's probability."""
SAMPLES = {
    "plumage_ratio": "plumage",
    "field_age_ratio": "ages seen in the field",
    "removal_age_ratio": "the age of removals",
}
"""What each ratio method samples, with the most trusted first."""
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
    yield f"There are no rates from {SAMPLES[analysis]}: no winter has a sample of over {minimum} animals."
    yield "`minimum_sample` lowers that limit."


@wording
def no_aged_animals(analysis: str) -> Sentences:
    needs = {
        "plumage_ratio": "counts with `male_like` and `female_like` in the census months",
        "removal_age_ratio": "removals with an `age`",
        "field_age_ratio": "`classified` animals with an `age`",
    }
    yield f"There are no rates from {SAMPLES[analysis]}: the population has no {needs[analysis]}."


@wording
def taken_as_unculled() -> Sentences:
    yield "The population has no removal records, and is taken to have had no removals."
    yield "If so, set `removals.missing_years: none`."


@wording
def aged_outside_months(months: list[int]) -> Sentences:
    if months:
        names = ", ".join(calendar.month_name[month] for month in months)
        yield f"The aged animals are from {names}, outside the months of the age sample."
        yield f"To use them, set `months: {months}` for the analysis."
    else:
        yield "The aged animals have no month, so they belong to no winter's sample."
        yield "Give their month with `set: {month: ...}`, or say that their years name seasons with `year_names`."


@wording
def one_class_sample(years: list[int], lacking: str) -> Sentences:
    yield f"The samples of {year_list(years)} hold no {lacking}, so they give no age ratio."
    yield "If the rest of each total are of that age, say so with `unpivot.rest`."


@wording
def young_per_female_only() -> Sentences:
    yield "The only adults classified are females, so the samples give young per female and not the share of young."
    yield "`integrated` can use them."


@wording
def no_young_in_sample() -> Sentences:
    yield "This sample holds no young. Unless breeding failed, they were not recorded."


@wording
def sample_far_from_census(months: int, is_before: bool) -> Sentences:
    if is_before:
        yield f"The age sample is from about {months} months before the census, and some of its young will die by then."
        yield "So recruitment is too high, and survival too low."
    else:
        yield f"The age sample is from about {months} months after the census, and some young have died since."
        yield "So recruitment is too low, and survival too high."


@wording
def whole_season_sample() -> Sentences:
    yield "The age sample is each whole season's bag, and holds young that would have died before the census."


@wording
def flocks_not_apart() -> Sentences:
    yield "Each winter's sample is one total, so the interval leaves out differences between flocks and is too narrow."


@wording
def no_sizes_for_rates() -> Sentences:
    yield "There is no survival or recruitment: no aged winter has a size, with another the winter before."
    yield "Add a source of `counts` or `totals` for this population."


@wording
def survival_too_low(least: float) -> Sentences:
    yield f"Survival is below {least:.2f}, which {SUGGESTS['survival_too_low']}"


@wording
def recruitment_too_high(most: float) -> Sentences:
    yield f"Recruitment is above {most:.2f}, which {SUGGESTS['recruitment_too_high']}"


@wording
def growth_too_high(most: float) -> Sentences:
    yield f"Growth is above {most:.2f} a year, which {SUGGESTS['growth_too_high']}"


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
def no_sizes_for_growth(needed: int) -> Sentences:
    yield f"There is no growth rate: no period has {needed} years with a census or a total above 0."
    yield "It needs a source of `counts` or `totals`. If it has one, check `periods` and `season.census_months`."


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
def unaged_bag() -> Sentences:
    yield "No removal is recorded as an adult, so this is of all ages, including young born since the count."


@wording
def no_sizes_for_culling() -> Sentences:
    yield "There is no culling index, since the population has no census or total."
    yield "Add a source of `counts` or `totals` for it."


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
