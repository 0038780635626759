"""The wording of the caveats and notes of the population models."""

from reports.messages.catalogue import Sentences, wording
from reports.messages.fitting import run_in_words
from stifftail.core.parameters import label
from stifftail.core.years import year_list

# How the records were read


@wording
def totals_taken_as(animals: str, females_only: bool) -> Sentences:
    yield f"The totals are taken to count {'every female' if females_only else f'all the {animals}'}."
    yield "If they are of pairs, of some classes or an index, set `counted`, `sexes` or `detection`."


@wording
def unproven_methods(methods: list[str]) -> Sentences:
    yield f"The searches by {' and '.join(methods)} are not used: with no catch, their catchability is unknown."


@wording
def undated_removals_shared(before_breeding: float) -> Sentences:
    yield f"Of removals with only a year, {before_breeding:.0%} are put before breeding, as for the others."


@wording
def no_dated_removals() -> Sentences:
    yield "No removal has a date, so all are put after breeding."
    yield "If that is wrong, give their `month`."


@wording
def classified_unused(years: list[int]) -> Sentences:
    yield f"Some classified animals of {year_list(years)} are not used: a month needs two classes."


@wording
def class_not_sought(years: list[int]) -> Sentences:
    yield f"Samples of {year_list(years)} lack a class that other years have, so it is taken as not looked for."
    yield "If none were seen, add a row with a count of 0."


@wording
def classified_undated() -> Sentences:
    yield "Classified animals with only a year are taken as seen at the census."
    yield "If they were not, give `month`."


# The form of the model


@wording
def no_totals(has_unused_records: bool) -> Sentences:
    yield "There are no totals, so the rates are not tied to population size or growth."
    if has_unused_records:
        yield "Removals and classified animals are not used."


@wording
def unused_rate_settings(rate: str, is_derived: bool) -> Sentences:
    reason = "it follows from the breeding rates" if is_derived else "the model has no such rate"
    yield f"The settings for {rate} are not used: {reason}."


@wording
def classes_followed(sexes: str, age_classes: int) -> Sentences:
    yield f"The model follows {sexes}, in {age_classes} age classes."
    yield "Its size is that of every class."


@wording
def survival_settings_are_natural() -> Sentences:
    yield "The settings for the survival of adults are applied to survival without removals."


@wording
def reproduction_from_broods(unused_rates: list[str]) -> Sentences:
    yield f"Reproduction comes from the counted broods, so {', '.join(unused_rates)} do not enter growth."


@wording
def density_acts_after_fledging() -> Sentences:
    yield "Crowding acts on the young after fledging, so any that the nests and broods show is not projected."


@wording
def assumed_breeding_age(age: int, life_history: str | None) -> Sentences:
    reason = f"as is usual for a {life_history.replace('_', ' ')}" if life_history else "by default"
    yield f"Females first breed at age {age}, {reason}."
    yield "If not, set `first_breeding_age`."


@wording
def duck_default(keys: list[str], values: list[str]) -> Sentences:
    stated = "; ".join(f"{key} = {value}" for key, value in zip(keys, values, strict=True))
    yield f"The study does not state these, so defaults that suit a dabbling duck are used: {stated}."


@wording
def too_few_counts_for_harvest_model(needed: int) -> Sentences:
    yield f"The harvest model needs {needed} counts, not all zero, so it is not fitted."


@wording
def no_plumage() -> Sentences:
    yield (
        "With no plumage or age samples, the harvest model's split of growth into survival and recruitment rests "
        "largely on its priors."
    )


@wording
def no_removals_for_detection() -> Sentences:
    yield "With no removals, the counts say nothing of detection, so true size rests on its prior."


# Checks of the state process


@wording
def growth_run(is_above: bool, first_year: int, last_year: int, can_vary_rates: bool) -> Sentences:
    yield f"Growth runs {run_in_words(is_above, first_year, last_year)}."
    yield (
        "A rate may have changed, or the share counted, or there may be immigrants or removals that are not on record."
    )
    yield "Projections follow the mean of all years, and not the latest."
    yield "Limit `years`, or give a rate a `trend` or `covariates`." if can_vary_rates else "Limit `years`."


@wording
def unexplained_change(process_noise: float, constant_rates: list[str]) -> Sentences:
    yield f"Size changes by about {process_noise:.0%} a year for reasons that are in none of the rates."
    if constant_rates:
        yield (
            f"The model holds {' and '.join(constant_rates)} constant, so a projection follows the mean of all years "
            "and not the latest."
        )
        yield "Let a rate vary with `by_year`, `trend` or `covariates`, or limit `years`."


# Estimates with few records behind them


@wording
def no_count() -> Sentences:
    yield "There is no count for this year; the model fills it in."


@wording
def no_removal_records() -> Sentences:
    yield "No removals are on record; the model estimates them."


@wording
def no_rate_records() -> Sentences:
    yield "No records inform this year directly; the model fills it in."


@wording
def size_without_count(years: list[int]) -> Sentences:
    yield f"Size in {year_list(years)} is estimated without a count."


@wording
def few_years_of_records(rate: str, recorded: int, years: int) -> Sentences:
    records = f"direct records in only {recorded} of {years} years" if recorded else "no direct records"
    yield f"{label(rate)} has {records}, so it is largely inferred."


@wording
def barely_informed(rate: str) -> Sentences:
    yield f"The data barely inform {label(rate).lower()}."


# Live recaptures


@wording
def apparent() -> Sentences:
    yield "Survival here is apparent survival: an animal that leaves the study area counts as dead."


@wording
def immigrants_not_modelled() -> Sentences:
    yield "Immigrants are not modelled, and would pass for higher rates: set `immigration: true`."


@wording
def no_recaptures() -> Sentences:
    yield "There is no apparent survival: it needs every marked animal, and some met alive in a later year."


@wording
def no_recoveries() -> Sentences:
    yield "There is no survival from recoveries: it needs every ringed animal, and not only those found dead."
    yield "Add the numbers ringed, or set `all_marked: true` in the source if it already holds them all."


@wording
def one_level(by: list[str]) -> Sentences:
    yield f"The marked animals are all of one {' and '.join(by)}, or have none on record, so `by` does nothing."


@wording
def marking_only(years: list[int]) -> Sentences:
    yield f"Animals were marked in {year_list(years)}, but none is taken to have been sought again then."
    yield "`unsearched_years` changes that."


@wording
def no_fieldwork(years: list[int]) -> Sentences:
    yield f"No animal was caught in {year_list(years)}, which is taken to mean that none was sought."


@wording
def transients() -> Sentences:
    yield "Newly marked adults are met again less than others, as if some only pass through, so survival is too low."


@wording
def trap_response(is_trap_happy: bool) -> Sentences:
    yield (
        f"Animals met in one year are {'more' if is_trap_happy else 'less'} likely to be met in the next than those "
        "missed, which biases the rates."
    )


@wording
def better_form(model: str) -> Sentences:
    yield f"A model with {model} fits clearly better."
    yield "Set `by_year` or `by` under `rates`."


# Harvest rates


@wording
def no_shot_recoveries() -> Sentences:
    yield "There is no harvest rate: no ringed animal was shot in those years."


@wording
def reporting_assumed() -> Sentences:
    yield "Every ring on a shot animal is taken as reported."
    yield "If some are not, the harvest rate is higher and the size lower: set `reporting_rate`."


@wording
def young_only() -> Sentences:
    yield "Only young were ringed, which cannot tell their survival from the adults' harvest."


@wording
def direct_recoveries_only() -> Sentences:
    yield "Every recovery is from the year of ringing, so survival is not estimated."


@wording
def one_rate(is_of_young: bool) -> Sentences:
    yield f"The whole bag is divided by the harvest rate of {'the young' if is_of_young else 'adults'}."


@wording
def few_recoveries(rings: float) -> Sentences:
    yield f"It rests on {rings:.0f} recovered ring(s)."


@wording
def no_size_without_recoveries(years: list[int]) -> Sentences:
    yield f"There is no size for {year_list(years)}: no ring was reported from the bag."
