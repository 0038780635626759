"""Solve for the mean of a rate at which a decline would stop, as a row of results.solutions."""

import numpy as np

from models_bayes.management.dynamics import SHIFT_LIMIT, Dynamics, shifted, solve
from models_bayes.management.outlook import Row
from models_bayes.population.life_cycle import DensityDependence, RateSet, Year
from stifftail.core.messages import Message
from stifftail.errors import StudyError
from stifftail.study.management import Recovery


def recovery(goal: Recovery, dynamics: Dynamics) -> Row:
    """For each draw, find the mean of the rate at which log growth, averaged over the years, is zero."""
    name, cycle = dynamics.named(goal.rate), dynamics.cycle
    if name not in cycle.rates:
        raise StudyError(f"`halt_decline` needs a rate that growth depends on: {', '.join(cycle.rates)}.")
    if goal.immigration:
        raise StudyError("`halt_decline` looks for a population that sustains itself. Remove `immigration`.")
    some = slice(None, None, -(-len(dynamics.classes) // 1000))
    rates = {key: values[some] for key, values in dynamics.rates.items()}

    def growth(by: np.ndarray) -> np.ndarray:
        changed = rates | {name: shifted(name, rates[name], by)}
        yearly = cycle.growth(changed, _density_factor_now(dynamics, some, changed))
        return np.exp(np.log(yearly).mean(axis=1)) * (1 - goal.remove_share)

    possible = growth(np.array([SHIFT_LIMIT])) >= 1
    needed = np.where(possible, shifted(name, rates[name], solve(growth, 1)).mean(axis=1), np.inf)
    median, lower, upper = (
        None if np.isinf(v) else float(v) for v in np.quantile(needed, [0.5, 0.025, 0.975], method="nearest")
    )
    row: Row = {
        "question": Message("halt_decline"),
        "subject": goal.rate,
        "unit": "mean rate",
        "probability": float(possible.mean()),
    }
    if median is None:
        return row | {"answer": Message("rate_cannot_halt_decline", rate=name, probability=possible.mean())}
    low, times, high = np.quantile(needed / rates[name].mean(axis=1), [0.025, 0.5, 0.975], method="nearest")
    answer = [
        Message(
            "rate_needed",
            rate=name,
            value=median,
            multiple=times,
            interval=None if upper is None else [low, high],
            probability=possible.mean(),
            at_present_size=dynamics.density_dependence is not None,
        )
    ]
    if high < 1:
        answer.append(Message("no_decline"))
    if dynamics.density_dependence and name in cycle.factors:
        answer.append(Message("before_density_dependence"))
    if cycle.survival == "natural_survival":
        answer.append(Message("with_share_removed", share=goal.remove_share))
    if "immigrants" in rates:
        answer.append(Message("without_immigrants"))
    return row | {"value": median, "ci_lower": lower, "ci_upper": upper, "answer": answer}


def _density_factor_now(dynamics: Dynamics, draws: slice, rates: RateSet) -> np.ndarray | float:
    """The factor by which density dependence changes births at the size of the last census."""
    if (density_dependence := dynamics.density_dependence_of(draws)) is None:
        return 1.0
    density_dependence = DensityDependence(density_dependence.strength[:, None], density_dependence.usual[:, None])
    year = Year(
        dynamics.cycle, list(dynamics.classes[draws].T[:, :, None]), rates, density_dependence=density_dependence
    )
    year.close()
    return year.density_factor
