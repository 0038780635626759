"""How an estimate moves between builds: whether by more than Monte Carlo error, and by which steps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from stifftail.core.sql import Table

Estimate = Mapping[str, Any]
"""A row of results.estimates."""
KEY = ("analysis", "population", "parameter", "year", "period")
CAUSES = SOFTWARE, SETTINGS, REVISED_DATA, NEW_DATA = ("software", "settings", "revised data", "new data")
STANDARD_ERRORS = 4
"""A build has thousands of estimates, so a move must be this many Monte Carlo standard errors to count."""
FEWEST_DRAWS = 2000
"""The number of independent draws behind an estimate that has no effective sample size."""
HEADLINES = (
    "population_size", "total", "growth_rate", "adult_survival", "natural_survival", "apparent_survival",
    "first_year_survival", "recruitment", "natural_recruitment", "reproductive_rate", "culling_rate", "removal_rate",
    "harvest_rate", "nest_success", "chick_survival", "absence_probability",
)  # fmt: skip
"""The parameters that decisions rest on, in the order in which their moves are shown."""
DIAGNOSTICS = (
    "_p_value", "mohns_rho", "_error", "_sd", "_correlation", "_dispersion", "process_noise", "_variance_explained",
    "imputed_share", "observed_total", "fitted_total",
)  # fmt: skip
"""The endings of the parameters that describe a fit, and not a population."""
STEPS = Table(
    "results.change_steps",
    "One row per estimate and cause of its move since the latest release. Empty unless `explain_changes` is set.",
    {
        "analysis": ("varchar", "Analysis."),
        "population": ("varchar", "Population."),
        "parameter": ("varchar", "What is estimated, as in results.estimates."),
        "year": ("integer", "Its year, if it has one."),
        "period": ("varchar", "Its period, if it has one."),
        "cause": ("varchar", "software, settings, revised data or new data."),
        "before": ("double", "The median before this step."),
        "after": ("double", "The median after it."),
        "is_noise": ("boolean", "Whether the whole move is within Monte Carlo error."),
    },
)


def key_of(estimate: Estimate) -> tuple[Any, ...]:
    return tuple(estimate[column] for column in KEY)


def importance(estimate: Estimate) -> int:
    """0 for a headline figure over a period, 1 for one of a year, 2 for other estimates and 3 for diagnostics."""
    if estimate["parameter"] in HEADLINES:
        return 0 if estimate["year"] is None else 1
    return 3 if estimate["parameter"].endswith(DIAGNOSTICS) else 2


def is_noise(before: Estimate, after: Estimate) -> bool:
    """Whether two medians differ by no more than the random draws could make them."""
    error = math.hypot(_monte_carlo_error(before), _monte_carlo_error(after))
    return abs(after["median"] - before["median"]) <= max(STANDARD_ERRORS * error, 1e-9 * abs(before["median"]))


def _monte_carlo_error(estimate: Estimate) -> float:
    """The standard error of a median, sd sqrt(pi / 2 / draws), or of a share of the draws."""
    draws, median = estimate["ess_bulk"] or FEWEST_DRAWS, estimate["median"]
    if not estimate["sd"] and estimate["parameter"].endswith("probability"):
        return math.sqrt(max(median * (1 - median), 1 / draws) / draws)
    error = (estimate["sd"] or 0) * math.sqrt(math.pi / 2 / draws)
    return error if math.isfinite(error) else 0


def split_moves(start: Sequence[Estimate], stages: Mapping[str, Sequence[Estimate]]) -> list[dict[str, Any]]:
    """Split each move by its cause. `stages` has the estimates after each cause in turn, and ends with today's."""
    keyed = {cause: _with_numbers(estimates) for cause, estimates in stages.items()}
    steps: list[dict[str, Any]] = []
    for key, first in _with_numbers(start).items():
        if keyed and key in list(keyed.values())[-1]:
            path = {cause: estimates[key] for cause, estimates in keyed.items() if key in estimates}
            steps += (dict(zip(KEY, key, strict=True)) | step for step in _steps(first, path))
    return sorted(steps, key=lambda step: (step["is_noise"], importance(step)))


def _with_numbers(estimates: Sequence[Estimate]) -> dict[tuple[Any, ...], Estimate]:
    return {key_of(row): row for row in estimates if row["median"] is not None and math.isfinite(row["median"])}


def _steps(first: Estimate, path: dict[str, Estimate]) -> Iterator[dict[str, Any]]:
    """The steps of one estimate. One within Monte Carlo error joins a real one, so that the steps still add up."""
    last = list(path.values())[-1]
    moves = dict(zip(path, pairwise([first, *path.values()]), strict=True))
    real = [cause for cause, (before, after) in moves.items() if not is_noise(before, after)]
    if not real and last["median"] == first["median"]:
        return
    causes = real or [max(moves, key=lambda cause: abs(moves[cause][1]["median"] - moves[cause][0]["median"]))]
    ends = [first["median"], *(path[cause]["median"] for cause in causes[:-1]), last["median"]]
    for cause, (before, after) in zip(causes, pairwise(ends), strict=True):
        yield {"cause": cause, "before": before, "after": after, "is_noise": not real and is_noise(first, last)}
