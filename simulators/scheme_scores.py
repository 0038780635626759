"""The site index, scored against simulated schemes."""

from collections.abc import Iterable

import numpy as np

from simulators.sites import simulate_scheme
from simulators.studies import analyse


def score_schemes(seeds: Iterable[int], differ: bool = True) -> dict[str, float]:
    """Return the headline trend's mean error and coverage, and how often sites or years were said to differ."""
    found = []
    for seed in seeds:
        counts, true = simulate_scheme(seed, differ)
        rows = analyse("site_index", {"last_years": []}, {"site_counts": counts}).rows
        [trend] = [row for row in rows["estimates"] if row["parameter"] == "growth_rate"]
        turned = any(row["kind"] == "stretch" for row in rows["trends"])
        covered = trend["ci_lower"] <= true <= trend["ci_upper"]
        found.append((trend["median"] - true, covered, "sites_differ" in (trend["flag"] or ""), turned))
    return dict(
        zip(("error", "covered", "sites differ", "trend changed"), np.mean(found, axis=0).tolist(), strict=True)
    )
