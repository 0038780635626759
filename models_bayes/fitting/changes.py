"""How size changed: over all the years, lately, and since it last turned."""

import numpy as np

from models_bayes.fitting.results import Results, interval

RECENT_YEARS = 5
CLEAR_CHANGE = 0.15
"""A peak or trough needs a change in log size of this much on each side."""
SURE = 0.975


def add_changes(results: Results, population: str, years: list[int], sizes: np.ndarray) -> None:
    """`sizes` is by draw and year."""
    last, recent = len(years) - 1, int(np.searchsorted(years, years[-1] - RECENT_YEARS))
    starts = {"all": 0} | ({"recent": recent} if 3 <= recent < last else {})
    logs = np.log(np.maximum(sizes, 1e-9))
    path, turns = np.median(logs, axis=0), {}
    for name, sign in (("since the peak", 1), ("since the trough", -1)):
        # The turn that the last years have moved furthest from, and then the furthest year before it.
        for at in np.argsort(-sign * path[1:last]) + 1:
            before = int(np.argmin(sign * path[:at]))
            is_extreme = at == before + np.argmax(sign * path[before:])
            if is_extreme and all(_is_clear(sign * (logs[:, at] - logs[:, end])) for end in (before, last)):
                turns[int(at)] = name
                break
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


def _is_clear(change: np.ndarray) -> bool:
    return bool(np.median(change) > CLEAR_CHANGE and np.mean(change > 0) > SURE)
