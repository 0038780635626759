"""The wording of goals, their answers and caveats, and the verdicts of a backtest."""

import math

from reports.messages.catalogue import Sentences, sentences, text, wording
from stifftail.core.messages import Message
from stifftail.core.parameters import label

Amounts = list[tuple[float, str]]
"""An effort, as an amount and a unit for each method."""


def rounded(amount: float, figures: int = 3) -> str:
    """A number to so many significant figures, with no exponent."""
    return f"{float(f'{amount:.{figures}g}'):,f}".rstrip("0").rstrip(".")


def _effort(amounts: Amounts) -> str:
    return " and ".join(f"{rounded(amount)} {unit}" for amount, unit in amounts)


def _usual_effort(has_stopped: bool) -> str:
    return "the last campaign's effort" if has_stopped else "today's effort"


def _sureness(probability: float) -> str:
    return "" if probability == 0.5 else f" with probability {probability:.4g}"


# Goals. Each of these follows "To".


@wording
def eradicate(by: int, probability: float, start_size: int | None) -> Sentences:
    start = "" if start_size is None else f" from {start_size:,}"
    yield f"eradicate{start} by {by} with probability {probability:.4g}"


@wording
def hold_level(years: int, probability: float) -> Sentences:
    yield f"hold the population level over {years} years{_sureness(probability)}"


@wording
def reduce_to(size: int, by: int, probability: float) -> Sentences:
    yield f"bring the population down to {size:,} by {by}{_sureness(probability)}"


@wording
def rise_to(size: int, by: int, probability: float) -> Sentences:
    yield f"let the population rise to {size:,} by {by}{_sureness(probability)}"


@wording
def halt_decline() -> Sentences:
    yield "halt the decline"


@wording
def prove_absence(certainty: float) -> Sentences:
    yield f"be {100 * certainty:g}% sure that none are left"


# The goals of "What if?". Each of these follows "Chance that".


@wording
def none_left() -> Sentences:
    yield "none are left"


@wording
def beyond_size(size: int, is_ceiling: bool) -> Sentences:
    yield f"there are {size:,} or {'fewer' if is_ceiling else 'more'}"


@wording
def fewer_than_today() -> Sentences:
    yield "there are fewer than today"


# Answers in effort or in animals


@wording
def effort_needed(goal: Message, multiple: float, amounts: Amounts, has_stopped: bool, is_limit: bool) -> Sentences:
    if not multiple:
        yield f"To {text(goal)}, {'remove none' if is_limit else 'no removal is needed'}."
        return
    spend = "spend at most" if is_limit else "spend"
    in_units = f": {_effort(amounts)} a year" if amounts else ""
    yield f"To {text(goal)}, {spend} {rounded(multiple)} times {_usual_effort(has_stopped)}{in_units}."


@wording
def effort_cost(yearly: float, years: int) -> Sentences:
    yield f"That costs {rounded(yearly)} a year, and {rounded(yearly * years)} over {years} years."


@wording
def effort_interval(lower: float | None, upper: float | None) -> Sentences:
    reach = f"{rounded(lower or 0)} to {'over 1,000' if upper is None else rounded(upper)}"
    yield f"The multiple that proves just right may be {reach} (95% interval)."


@wording
def no_effort_suffices(goal: Message, multiple: float, probability: float) -> Sentences:
    yield (
        f"No effort of today's kind can {text(goal)}: at {multiple:,.0f} times today's, the chance is "
        f"{probability:.0%}."
    )
    yield "Immigrants, or classes or sites that are now spared, may keep it from that."


@wording
def cannot_rise(size: int, by: int, probability: float) -> Sentences:
    yield f"Even with no removals, the chance of reaching {size:,} by {by} is {probability:.0%}."


@wording
def number_needed(goal: Message, number: int, timing: str) -> Sentences:
    yield f"To {text(goal)}, remove {number:,} a year {timing.replace('_', ' ')}."


@wording
def effort_implied(first: float, most: float, has_stopped: bool) -> Sentences:
    yield (
        f"That takes about {rounded(first, 2)} times {_usual_effort(has_stopped)} at first, and {rounded(most, 2)} "
        "times for the last animals."
    )


@wording
def no_number_suffices(goal: Message, timing: str, models_immigration: bool) -> Sentences:
    yield f"No removal {timing.replace('_', ' ')} can {text(goal)} while immigrants arrive."
    if models_immigration:
        yield "A model with `immigration: true` always has some: leave it out if there may be none."


@wording
def no_search_needed(goal: Message) -> Sentences:
    yield f"No more searching is needed to {text(goal)}."


@wording
def no_search_suffices(goal: Message) -> Sentences:
    yield f"No amount of today's kind of searching would let you {text(goal)}."


@wording
def search_needed(goal: Message, multiple: float, amounts: Amounts) -> Sentences:
    effort = _effort(amounts) or f"{rounded(multiple)} times the yearly effort of late"
    yield f"To {text(goal)} would take a further {effort} with nothing found, before they can breed again."


# Answers in rates


@wording
def rate_cannot_halt_decline(rate: str, probability: float) -> Sentences:
    name = label(rate).lower()
    if probability < 0.005:
        yield f"No value of {name} can halt the decline."
    else:
        yield (
            f"A change in {name} alone probably cannot halt the decline (the chance that it can is {probability:.0%})."
        )


@wording
def rate_needed(
    rate: str, value: float, multiple: float, interval: list[float] | None, probability: float, at_present_size: bool
) -> Sentences:
    """`interval` is that of the multiple. It is None where it has no upper end."""
    where = " at its present size" if at_present_size else ""
    answer = (
        f"The population holds steady{where} when {label(rate).lower()} averages {value:.3f}, {multiple:.2f} times its "
        "mean over the years"
    )
    if interval is None:
        yield f"{answer}."
        yield f"There is a {1 - probability:.0%} chance that no value is enough."
    else:
        yield f"{answer} (95% interval {interval[0]:.2f} to {interval[1]:.2f})."


@wording
def no_decline() -> Sentences:
    yield "So there is no decline to halt."


@wording
def before_density_dependence() -> Sentences:
    yield "Both are before crowding."


@wording
def with_share_removed(share: float) -> Sentences:
    yield f"This is with {share:.0%} removed a year." if share else "This is with no removals."


@wording
def without_immigrants() -> Sentences:
    yield "Immigrants are left out."


# Survey design


@wording
def interval_width(width: float) -> Sentences:
    yield f"a 95% interval {width:g} wide"


@wording
def sample_needed(goal: Message, rate: str, number: int, animals: str) -> Sentences:
    yield f"For {text(goal)} on {label(rate).lower()}, classify {number:,} different {animals} a winter."


@wording
def no_sample_suffices(goal: Message, rate: str, least_width: float) -> Sentences:
    yield f"No sample gives {text(goal)} on {label(rate).lower()}: the male share makes it {least_width:.2g}."
    yield "Sex more adults."


# Caveats of an answer


@wording
def beyond_the_records() -> Sentences:
    yield "So much effort is far beyond the records: read it as out of reach by today's methods."


@wording
def cost_of_a_year() -> Sentences:
    yield "With no effort on record, the cost is taken as that of a whole year like today's."


@wording
def of_females() -> Sentences:
    yield "The model follows females alone, so these sizes and removals are of females."


@wording
def unselective_take() -> Sentences:
    yield "This takes all classes alike, which the removals on record did not."
    yield "Choose the classes with `of`."


@wording
def removals_stopped(carries_on: bool) -> Sentences:
    result = "carrying on makes none" if carries_on else "a multiple is of the last that did"
    yield f"The last three years had no removals, so {result}."


@wording
def share_kept_up() -> Sentences:
    yield "No effort is on record, so this keeps up the share removed, which takes more effort as numbers fall."


@wording
def effort_inferred() -> Sentences:
    yield "Some recent effort is not on record, so today's is worked out from the catchability of other years."


@wording
def selective_effort() -> Sentences:
    yield "An effort with `of` passes over the other animals, and takes no more of its own for that."


@wording
def last_is_harder(lower: float, upper: float) -> Sentences:
    yield (
        f"The last is taken as {rounded(lower, 2)} to {rounded(upper, 2)} times harder to catch than now "
        "(`removals.scarcity`)."
    )


@wording
def exponent_assumed() -> Sentences:
    yield "No effort is on record, so how much harder scarce animals are to find rests on `removals.scarcity`."


# Sustainable take


@wording
def default_breeding_age(age: float) -> Sentences:
    yield f"This takes first breeding at age {age:g}, a default."
    yield "Later breeding allows less: state `first_breeding_age`."


@wording
def growth_contradicted(maximum: float, fitted: float, is_too_low: bool) -> Sentences:
    start = f"Maximum growth is {maximum:.2f}, but with no removals the fitted rates give"
    if is_too_low:
        yield f"{start} {fitted:.2f}."
        yield "The level may be too low: check `first_breeding_age` and `life_history`."
    else:
        yield f"{start} only {fitted:.2f}."
        yield "Unless crowding holds growth down, this level is too high, and a take within it may cause a decline."
        yield "Breeding or survival may be poor here, or `first_breeding_age` later."


@wording
def take_of_one_year(year: int) -> Sentences:
    yield f"The take is that of {year}, which may not be a whole year's."


@wording
def take_of_last_year(year: int) -> Sentences:
    yield f"The stated size is set against the take of {year}, the last complete census year."


@wording
def rests_on_fit(caveats: list[Message]) -> Sentences:
    yield from sentences(caveats)


@wording
def hunted_survival() -> Sentences:
    yield "Sustainable take uses survival that includes any hunting, so it is overstated."
    yield "State `adult_survival` without it."


@wording
def usual_survival() -> Sentences:
    yield "Survival is the usual one for the `life_history`."
    yield "State `adult_survival`."


@wording
def size_taken_as_complete(totals: str) -> Sentences:
    if totals == "census":
        yield "Population size is the census, taken as exact and complete."
    else:
        yield "Population size is the site index's total, taken as complete."


# The backtest


@wording
def earned_trust() -> Sentences:
    yield "earned trust"


@wording
def no_better() -> Sentences:
    yield "no better"


@wording
def failed() -> Sentences:
    yield "failed"


@wording
def forecast_error(model: float, simple: float, method: str) -> Sentences:
    """The errors are means on the log scale. `method` is the best of the simple forecasts."""
    rival = "a simple trend" if method == "trend" else "“same as last year”"
    own_miss, rival_miss = math.expm1(model), math.expm1(simple)
    yield f"its forecasts missed the counts by about {own_miss:.0%}, against {rival_miss:.0%} for {rival}"


@wording
def forecast_coverage(within: int, forecasts: int, is_low: bool) -> Sentences:
    yield f"{'only ' if is_low else ''}{within} of {forecasts} counts lay within its intervals"


@wording
def retrospective_bias(rho: float) -> Sentences:
    yield f"its latest size proved {abs(rho):.0%} too {'high' if rho > 0 else 'low'} as more years came in"


@wording
def backtest_failed(faults: list[Message]) -> Sentences:
    yield f"The model failed its backtest: {'; '.join(map(text, faults))}."
    yield "Growth, the removals or the share counted may have changed lately."


@wording
def backtest_missed_a_year(error: Message, coverage: Message) -> Sentences:
    yield f"The model missed one year's count, and {text(coverage)}: {text(error)}."


@wording
def backtest_no_better(error: Message, coverage: Message) -> Sentences:
    yield f"The model did no better than a simple forecast: {text(error)}."
    yield f"But {text(coverage)}."


@wording
def backtest_passed(error: Message, coverage: Message) -> Sentences:
    yield f"The model earned trust here: {text(error)}, and {text(coverage)}."


@wording
def refit_failed(last_year: int, error: str | None) -> Sentences:
    yield f"The records up to {last_year} could not be refitted."
    yield error or "They are too few."


@wording
def no_backtest(model: str, needed: int) -> Sentences:
    yield f"There is no backtest of `{model}`: it needs over {needed} counts, and a refit that works."
