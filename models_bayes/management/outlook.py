"""Summarise the projection of one policy as rows of results.projections."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from models_bayes.management.dynamics import Dynamics
from models_bayes.management.plans import plan_of, prices
from models_bayes.management.projection import Effort, Plan, Trajectories, project
from models_bayes.population.process.removal_hazard import RemovalHazard
from stifftail.study.management import Scenario, Scenarios

Row = dict[str, Any]
QUANTILES = {"median": 0.5, "ci_lower": 0.025, "ci_upper": 0.975, "lower_quartile": 0.25, "upper_quartile": 0.75}
ENDS = ("median", "lower", "upper")


def outlook(scenario: Scenario, dynamics: Dynamics, settings: Scenarios, seed: int) -> Iterator[Row]:
    """Project a scenario, and give a row for the last census and for each one after it."""
    plan, rng = plan_of(scenario, dynamics, settings.years), np.random.default_rng(seed)
    projected = project(dynamics, plan, settings.trajectories, rng, scenario.immigration)
    crossed = None
    if (threshold := scenario.threshold) is not None:
        falling = np.median(projected.sizes[0]) > threshold
        beyond = projected.sizes <= threshold if falling else projected.sizes >= threshold
        crossed = np.logical_or.accumulate(beyond).mean(axis=1)
    counts = dynamics.survey.count(projected.counted, projected.draw, rng) if dynamics.survey else None
    spending = _spending(plan, projected, dynamics.removal_hazard, settings)
    removed = projected.removed.cumsum(axis=0)
    for at in range(settings.years + 1):
        yield {
            "scenario": scenario.name,
            "year": dynamics.year + at,
            **dict(zip(QUANTILES, _points(projected.sizes[at]), strict=True)),
            "eradication_probability": float(np.mean(projected.alive[at] == 0)),
            "threshold": threshold,
            "threshold_probability": None if crossed is None else float(crossed[at]),
            **_spread("removed", removed[at]),
            **_spread("count", None if counts is None else counts[at]),
            **_spread("yearly_removed", projected.removed[at] if at else None),
            **spending[at],
        }


def _spending(
    plan: Plan, projected: Trajectories, removal_hazard: RemovalHazard | None, settings: Scenarios
) -> list[Row]:
    """For each census, the columns on the effort of the year before it and the cost so far."""
    rows = [_spread("effort", None) | dict.fromkeys(("effort_unit", "effort_multiple", "cost"))] * len(projected.sizes)
    if removal_hazard is None:
        return rows
    (today, unit), costs, cost = removal_hazard.unit, prices(settings, removal_hazard), np.zeros(len(projected.draw))
    for at, removals in enumerate(plan, 1):
        multiple, stated = projected.implied[at], 0.0
        cost = cost + multiple * (costs.yearly if costs else 0)
        for effort in (removal for removal in removals if isinstance(removal, Effort)):
            if effort.method is None:
                stated += float(effort.amount)
                cost = cost + effort.amount * (costs.yearly if costs else 0)
            else:
                stated += (
                    effort.amount * removal_hazard.per_effort[:, effort.method].mean() / removal_hazard.hazard.mean()
                )
                cost = cost + effort.amount * (costs.per_unit[effort.method] if costs else 0)
        remaining = multiple[projected.alive[at - 1] > 0]
        multiples = stated + (remaining if len(remaining) else multiple)
        rows[at] = _spread("effort", multiples * today) | {
            "effort_unit": unit,
            "effort_multiple": float(np.median(multiples)),
            "cost": float(np.median(cost)) if costs and np.isfinite(cost).all() else None,
        }
    return rows


def _points(values: np.ndarray) -> list[float]:
    return np.sort(values)[[round(share * (len(values) - 1)) for share in QUANTILES.values()]].tolist()


def _spread(name: str, values: np.ndarray | None) -> Row:
    """The columns for the median and 95% interval of a quantity, which are null if it has no values."""
    points = [None] * len(ENDS) if values is None else _points(values)
    return {f"{name}_{end}": point for end, point in zip(ENDS, points, strict=False)}
