"""Write a list of years for a sentence."""

from collections.abc import Iterable


def year_list(years: Iterable[int]) -> str:
    """Write years with each run joined, as in "1990-1993, 1997"."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)
