"""The rows of `results` that a depletion gives."""

import numpy as np

from models_bayes.fitting.results import Flags, Results, interval
from models_bayes.population.depletion.series import Campaign, Series, Sizes

CURVE_DRAWS = 400


def add_sizes(results: Results, population: str, campaign: Campaign, sites: list[Sizes], flags: Flags) -> None:
    """Add each site's size before and after the removals, and the whole population's if every site has one."""
    unit = campaign.per_unit
    for sizes in sites:
        series = sizes.series
        _add_site(results, population, sizes, "all", None, sizes.before[:, 0] / unit, sizes.after[:, -1] / unit, unit)
        add_reduction(results, population, sizes, unit)
        for at, place in enumerate(series.periods) if len(series.periods) > 1 else ():
            label, ends = campaign.periods[place].label, (sizes.before[:, at] / unit, sizes.after[:, at] / unit)
            _add_site(results, population, sizes, label, place, *ends, unit)
    if len(sites) < len(campaign.sites):
        return
    before, after = sum(s.before[:, 0] for s in sites) / unit, sum(s.after[:, -1] for s in sites) / unit
    removed = sum(sizes.series.catch.sum() for sizes in sites) / unit
    for name, draws in {
        "population_size": before,
        "size_after_removals": after,
        "reduction": 1 - after / before,
    }.items():
        results.estimate(population, name, draws, n=removed, flags=flags)
    places = sites[0].series.periods
    if len(places) > 1 and all(np.array_equal(sizes.series.periods, places) for sizes in sites):
        periods = [campaign.periods[place] for place in places]
        is_yearly = len({period.year for period in periods}) == len(periods)
        for period, draws in zip(periods, np.sum([sizes.before for sizes in sites], axis=0).T / unit, strict=True):
            year = period.year if is_yearly else None
            results.estimate(population, "population_size", draws, year=year, period=period.label, flags=flags)


def _add_site(
    results: Results,
    population: str,
    sizes: Sizes,
    period: str,
    place: int | None,
    before: np.ndarray,
    after: np.ndarray,
    unit: float,
) -> None:
    series = sizes.series
    removed = (series.catch.sum() if place is None else series.caught_in(place)) / unit
    where = {"site": series.site, "period": period, "place": None if place is None else place + 1}
    for name, draws in {"population_size": before, "size_after_removals": after}.items():
        results.add("site_depletion", population, parameter=name, **where, **interval(draws), removed=removed)


def add_reduction(results: Results, population: str, sizes: Sizes, unit: float) -> None:
    """Add the share by which a site fell from before the first removal to after the last."""
    draws, where = 1 - sizes.after[:, -1] / sizes.before[:, 0], {"site": sizes.series.site, "period": "all"}
    removed = sizes.series.catch.sum() / unit
    results.add("site_depletion", population, parameter="reduction", **where, **interval(draws), removed=removed)


def add_catchability(results: Results, population: str, campaign: Campaign, sites: list[Sizes], flags: Flags) -> None:
    """Add each method's catchability. Where that differs by site, it is the mean weighted by effort."""
    for at, method in enumerate(campaign.methods):
        spent = [sizes.series.effort[sizes.series.method == at].sum() for sizes in sites]
        if sum(spent):
            draws = np.average([sizes.catchability[:, at] for sizes in sites], axis=0, weights=spent)
            period = method.label if len(campaign.methods) > 1 else "all"
            results.estimate(population, "catchability", draws, period=period, n=None, flags=flags)


def add_catch_rates(results: Results, population: str, campaign: Campaign, series: Series, sizes: Sizes | None) -> None:
    """Add catch per unit effort against the catch so far (a Leslie plot), as observed and as the model expects."""
    so_far = (np.cumsum(series.catch) - series.catch) / campaign.per_unit
    curves = {"observed_catch_rate": series.catch[None]}
    if sizes:
        curves["expected_catch_rate"] = sizes.expected()[:CURVE_DRAWS]
    for curve, catches in curves.items():
        points = np.quantile(catches, [0.5, 0.025, 0.975], axis=0) / campaign.per_unit
        for at in np.flatnonzero(series.effort):
            method = campaign.methods[series.method[at]].label if len(campaign.methods) > 1 else None
            name = ": ".join(filter(None, [series.site if len(campaign.sites) > 1 else None, method]))
            ends = dict(zip(("median", "ci_lower", "ci_upper"), points[:, at] / series.effort[at], strict=True))
            results.add("curves", population, curve=curve, series=name, x=so_far[at], **ends)
