"""What a policy would do, as rows of results.projections."""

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
    plan, rng = plan_of(scenario, dynamics, settings.years), np.random.default_rng(seed)
    futures = project(dynamics, plan, settings.trajectories, rng, scenario.immigration)
    crossed = None
    if (threshold := scenario.threshold) is not None:
        falling = np.median(futures.sizes[0]) > threshold
        beyond = futures.sizes <= threshold if falling else futures.sizes >= threshold
        crossed = np.logical_or.accumulate(beyond).mean(axis=1)
    counts = dynamics.survey.count(futures.counted, futures.draw, rng) if dynamics.survey else None
    spending = _spending(plan, futures, dynamics.pressure, settings)
    removed = futures.removed.cumsum(axis=0)
    for at in range(settings.years + 1):
        yield {
            "scenario": scenario.name,
            "year": dynamics.year + at,
            **dict(zip(QUANTILES, _points(futures.sizes[at]), strict=True)),
            "eradication_probability": float(np.mean(futures.alive[at] == 0)),
            "threshold": threshold,
            "threshold_probability": None if crossed is None else float(crossed[at]),
            **_spread("removed", removed[at]),
            **_spread("count", None if counts is None else counts[at]),
            **_spread("yearly_removed", futures.removed[at] if at else None),
            **spending[at],
        }


def _spending(plan: Plan, futures: Trajectories, pressure: RemovalHazard | None, settings: Scenarios) -> list[Row]:
    """For each census, the effort of the year before it and the cost so far."""
    rows = [_spread("effort", None) | dict.fromkeys(("effort_unit", "effort_multiple", "cost"))] * len(futures.sizes)
    if pressure is None:
        return rows
    (today, unit), priced, cost = pressure.unit, prices(settings, pressure), np.zeros(len(futures.draw))
    for at, removals in enumerate(plan, 1):
        multiple, stated = futures.implied[at], 0.0
        cost = cost + multiple * (priced[0] if priced else 0)
        for effort in (removal for removal in removals if isinstance(removal, Effort)):
            if effort.method is None:
                stated += float(effort.amount)
                cost = cost + effort.amount * (priced[0] if priced else 0)
            else:
                stated += effort.amount * pressure.per_effort[:, effort.method].mean() / pressure.hazard.mean()
                cost = cost + effort.amount * (priced[1][effort.method] if priced else 0)
        remaining = multiple[futures.alive[at - 1] > 0]
        multiples = stated + (remaining if len(remaining) else multiple)
        rows[at] = _spread("effort", multiples * today) | {
            "effort_unit": unit,
            "effort_multiple": float(np.median(multiples)),
            "cost": float(np.median(cost)) if priced and np.isfinite(cost).all() else None,
        }
    return rows


def _points(values: np.ndarray) -> list[float]:
    return np.sort(values)[[round(share * (len(values) - 1)) for share in QUANTILES.values()]].tolist()


def _spread(name: str, values: np.ndarray | None) -> Row:
    points = [None] * len(ENDS) if values is None else _points(values)
    return {f"{name}_{end}": point for end, point in zip(ENDS, points, strict=False)}
