"""The mean of a rate at which a decline would stop, as a row of results.solutions."""

import numpy as np

from models_bayes.management.dynamics import SHIFT_LIMIT, Dynamics, shifted, solve
from models_bayes.management.outlook import Row
from models_bayes.population.life_cycle import DensityDependence, RateSet, Year
from stifftail.core.parameters import label
from stifftail.errors import StudyError
from stifftail.study.management import Recovery


def recovery(goal: Recovery, dynamics: Dynamics) -> Row:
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
    rate = label(name).lower()
    if median is None:
        verdict = f"probably cannot halt the decline (the chance that it can is {possible.mean():.0%})"
        text = (
            f"A change in {rate} alone {verdict}."
            if possible.mean() >= 0.005
            else f"No value of {rate} can halt the decline."
        )
        return row | {"answer": text}
    low, times, high = np.quantile(needed / rates[name].mean(axis=1), [0.025, 0.5, 0.975], method="nearest")
    reach = f" (95% interval {low:.2f} to {high:.2f})."
    if upper is None:
        reach = f". There is a {1 - possible.mean():.0%} chance that no value is enough."
    where = " at its present size" if dynamics.crowding else ""
    text = f"The population holds steady{where} when {rate} averages {median:.3f}"
    text += f", {times:.2f} times its mean over the years{reach}"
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
    crowding = DensityDependence(crowding.strength[:, None], crowding.usual[:, None])
    year = Year(dynamics.cycle, list(dynamics.classes[draws].T[:, :, None]), rates, crowding=crowding)
    year.close()
    return year.crowded
