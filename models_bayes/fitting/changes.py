"""The change in population size over all the years, over the last few, and since the last peak or trough."""

import numpy as np

from models_bayes.fitting.results import Results, interval

RECENT_YEARS = 5
CLEAR_CHANGE = 0.15
"""A peak or trough needs a change in log size of this much on each side."""
TURNS = {"since the peak": 1, "since the trough": -1}
"""The name of each period, with the sign that makes its turn a peak."""

SURE = 0.975
"""The probability with which each of those changes must have its sign."""


def add_changes(results: Results, population: str, years: list[int], sizes: np.ndarray) -> None:
    """Add the ratio of the last size to earlier ones to results.changes. `sizes` is by draw and year."""
    last, recent = len(years) - 1, int(np.searchsorted(years, years[-1] - RECENT_YEARS))
    logs = np.log(np.maximum(sizes, 1e-9))
    starts = {"all": 0}
    if 3 <= recent < last:
        starts["recent"] = recent
    turns = {at: name for name, sign in TURNS.items() if (at := _last_peak(sign * logs)) is not None}
    if turns:
        starts[turns[max(turns)]] = max(turns)
    for name, at in starts.items():
        ratio = np.exp(logs[:, last] - logs[:, at])
        results.add(
            "changes",
            population,
            period=name,
            first_year=years[at],
            last_year=years[last],
            **interval(ratio),
            decline_probability=float(np.mean(ratio < 1)),
        )


def _last_peak(logs: np.ndarray) -> int | None:
    """The place of the highest year that is clearly above both the last year and the lowest year before it."""
    path, last = np.median(logs, axis=0), logs.shape[1] - 1
    for at in np.argsort(-path[1:last]) + 1:
        before = int(np.argmin(path[:at]))
        is_highest = at == before + np.argmax(path[before:])
        if is_highest and all(_is_clear(logs[:, at] - logs[:, end]) for end in (before, last)):
            return int(at)
    return None


def _is_clear(change: np.ndarray) -> bool:
    return bool(np.median(change) > CLEAR_CHANGE and np.mean(change > 0) > SURE)
