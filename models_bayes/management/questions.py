"""Answer one question about one population, as rows of results.projections or results.solutions."""

from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from models_bayes.management.dynamics import SHIFT_LIMIT, Dynamics, shifted, solve
from models_bayes.management.projection import Futures, Removal, project
from models_bayes.population.life_cycle import SEXES, Crowding, LifeCycle, RateSet, Year
from stifftail.core.ages import Ages
from stifftail.core.parameters import label
from stifftail.errors import StudyError
from stifftail.study.management import Conditions, Eradication, Recovery, Scenario, Scenarios, Timing

Row = dict[str, Any]
QUANTILES = {"median": 0.5, "ci_lower": 0.025, "ci_upper": 0.975, "lower_quartile": 0.25, "upper_quartile": 0.75}


def answer(question: Conditions, dynamics: Dynamics, settings: Scenarios, seed: int) -> tuple[str, list[Row]]:
    """The table that the answer belongs in, and its rows.

    Every question uses the same seed, so the command line repeats the report, and two policies differ by
    more than their luck.
    """
    dynamics = dynamics.under(question)
    if isinstance(question, Scenario):
        table, rows = "projections", list(_projection(question, dynamics, settings, seed))
    elif isinstance(question, Eradication):
        table, rows = "solutions", [_eradication(question, dynamics, when, settings, seed) for when in get_args(Timing)]
    else:
        assert isinstance(question, Recovery)
        table, rows = "solutions", [_recovery(question, dynamics)]
    caveat = " ".join([*_about_removals(question, dynamics), *dynamics.caveats])
    return table, [row | {"caveat": caveat or None} for row in rows]


def _about_removals(question: Conditions, dynamics: Dynamics) -> Iterator[str]:
    """Where the question's removals are not what a reader would take them for."""
    scenario = question if isinstance(question, Scenario) else None
    if dynamics.females_only and (isinstance(question, Eradication) or (scenario and scenario.remove)):
        yield "The model follows females alone, so these sizes and removals are of females."
    if dynamics.selective and scenario and (scenario.remove or scenario.remove_share) and not scenario.of:
        yield "This takes all classes alike, which the removals on record did not. Choose the classes with `of`."


def _classes(scenario: Scenario, cycle: LifeCycle) -> tuple[int, ...]:
    if scenario.of is None:
        return ()
    ages, has_bred = Ages.read(scenario.of.age), scenario.timing == "after_breeding"
    if scenario.of.sex and cycle.sexes == 1:
        raise StudyError("The model does not tell the sexes apart. Fit it with `sexes: both`, or leave out the sex.")
    oldest = cycle.ages - 1 + has_bred
    if ages.youngest > oldest or oldest <= ages.oldest < np.inf:
        raise StudyError(
            f"The model holds all ages from {oldest} on in one class. Ask for {oldest}+, or raise `age_classes`."
        )
    return cycle.classes(ages, SEXES.get(scenario.of.sex or ""), has_bred)


def _run(
    dynamics: Dynamics, yearly: list[Removal], timing: str, question: Conditions, settings: Scenarios, seed: int
) -> Futures:
    plan = [(removal, Removal()) if timing == "before_breeding" else (Removal(), removal) for removal in yearly]
    return project(dynamics, plan, settings.trajectories, np.random.default_rng(seed), question.immigration)


def _projection(scenario: Scenario, dynamics: Dynamics, settings: Scenarios, seed: int) -> Iterator[Row]:
    years = range(dynamics.year, dynamics.year + settings.years + 1)
    removal = Removal(scenario.remove, scenario.remove_share, _classes(scenario, dynamics.cycle))
    yearly = [removal if year <= (scenario.until or year) else Removal() for year in years[:-1]]
    futures = _run(dynamics, yearly, scenario.timing, scenario, settings, seed)
    crossed = None
    if (threshold := scenario.threshold) is not None:
        falling = np.median(futures.sizes[0]) > threshold
        beyond = futures.sizes <= threshold if falling else futures.sizes >= threshold
        crossed = np.logical_or.accumulate(beyond).mean(axis=1)
    ranks = [round(share * (settings.trajectories - 1)) for share in QUANTILES.values()]
    sizes, removed = (np.sort(values)[:, ranks].tolist() for values in (futures.sizes, futures.removed))
    for at, year in enumerate(years):
        yield {
            "scenario": scenario.name,
            "year": year,
            **dict(zip(QUANTILES, sizes[at], strict=True)),
            "eradication_probability": float(np.mean(futures.alive[at] == 0)),
            "threshold": threshold,
            "threshold_probability": None if crossed is None else float(crossed[at]),
            **dict(zip(("removed_median", "removed_lower", "removed_upper"), removed[at], strict=False)),
        }


def _eradication(goal: Eradication, dynamics: Dynamics, timing: str, settings: Scenarios, seed: int) -> Row:
    if not 0 < (years := goal.by - dynamics.year) <= 200:
        raise StudyError(
            f"An eradication goal needs a year from {dynamics.year + 1} to {dynamics.year + 200}, not {goal.by}."
        )

    def chance(number: int) -> float:
        return float(np.mean(_run(dynamics, [Removal(number)] * years, timing, goal, settings, seed).alive[-1] == 0))

    start = "" if goal.start_size is None else f" from {goal.start_size:,}"
    aim = f"eradicate{start} by {goal.by} with probability {goal.probability:.4g}"
    row = {"question": aim, "subject": timing, "unit": "animals a year"}
    when = timing.replace("_", " ")
    if (best := chance(10**15)) < goal.probability:
        text = f"No removal {when} can {aim} while immigrants arrive."
        if "immigrants" in dynamics.rates:
            text += " A model with `immigration: true` always has some: leave it out if there may be none."
        return row | {"probability": best, "answer": text}
    too_few, enough = -1, 1
    while chance(enough) < goal.probability:
        too_few, enough = enough, enough * 4
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if chance(middle) >= goal.probability else (middle, enough)
    return row | {
        "value": enough,
        "probability": chance(enough),
        "answer": f"To {aim}, remove {enough:,} a year {when}.",
    }


def _recovery(goal: Recovery, dynamics: Dynamics) -> Row:
    """Per draw, the rate's mean at which log growth, averaged over years, is zero."""
    name, cycle = dynamics.named(goal.rate), dynamics.cycle
    if name not in cycle.rates:
        raise StudyError(f"`halt_decline` needs a rate that growth depends on: {', '.join(cycle.rates)}.")
    if goal.immigration:
        raise StudyError("`halt_decline` looks for a population that sustains itself. Remove `immigration`.")
    some = slice(None, None, -(-len(dynamics.classes) // 1000))
    rates = {key: values[some] for key, values in dynamics.rates.items()}

    def growth(by: np.ndarray) -> np.ndarray:
        changed = rates | {name: shifted(name, rates[name], by)}
        yearly = cycle.growth(changed, _crowding_now(dynamics, some, changed))
        return np.exp(np.log(yearly).mean(axis=1)) * (1 - goal.remove_share)

    possible = growth(np.array([SHIFT_LIMIT])) >= 1
    needed = np.where(possible, shifted(name, rates[name], solve(growth, 1)).mean(axis=1), np.inf)
    median, lower, upper = (
        None if np.isinf(v) else float(v) for v in np.quantile(needed, [0.5, 0.025, 0.975], method="nearest")
    )
    row = {
        "question": "halt the decline",
        "subject": goal.rate,
        "unit": "mean rate",
        "probability": float(possible.mean()),
    }
    rate, now = label(name).lower(), float(np.median(rates[name].mean(axis=1)))
    if median is None:
        verdict = f"probably cannot halt the decline (the chance that it can is {possible.mean():.0%})"
        text = (
            f"A change in {rate} alone {verdict}."
            if possible.mean() >= 0.005
            else f"No value of {rate} can halt the decline."
        )
        return row | {"answer": text}
    low, high = np.quantile(needed / rates[name].mean(axis=1), [0.025, 0.975], method="nearest")
    reach = f"That is {low:.2f} to {high:.2f} times as much (95% interval)."
    if upper is None:
        reach = f"There is a {1 - possible.mean():.0%} chance that no value is enough."
    where = " at its present size" if dynamics.crowding else ""
    text = f"The population holds steady{where} when {rate} averages {median:.3f}, against {now:.3f} now. {reach}"
    if high < 1:
        text += " So there is no decline to halt."
    if dynamics.crowding and name in cycle.factors:
        text += " Both are before crowding."
    if cycle.survival == "natural_survival":
        text += f" This is with {f'{goal.remove_share:.0%} removed a year' if goal.remove_share else 'no removals'}."
    if "immigrants" in rates:
        text += " Immigrants are left out."
    return row | {"value": median, "ci_lower": lower, "ci_upper": upper, "answer": text}


def _crowding_now(dynamics: Dynamics, draws: slice, rates: RateSet) -> np.ndarray | float:
    """The factor on births at the last census's size."""
    if (crowding := dynamics.crowding_of(draws)) is None:
        return 1.0
    crowding = Crowding(crowding.strength[:, None], crowding.usual[:, None])
    year = Year(dynamics.cycle, list(dynamics.classes[draws].T[:, :, None]), rates, crowding=crowding)
    year.close()
    return year.crowded
