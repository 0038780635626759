"""The posterior that a depletion stores for projections: the animals left, their growth, and today's hazard."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from models_bayes.fitting.stored import caveat_attributes, identity
from models_bayes.population.depletion.extinction_filter import Site
from models_bayes.population.depletion.series import Campaign, Sizes
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.process.removal_hazard import BY_DRAW, RECENT_YEARS, RemovalHazard
from stifftail.core.messages import Flags

ONE_CLASS = LifeCycle(("natural_recruitment",), 1, 1, None, "natural_survival")
AFTER_BREEDING = np.array([[0.0, 0.0], [1.0, 1.0]])
"""The selectivity of a depletion, which removes old and young alike, and only after breeding."""
SAME_SEASON = 0.13
"""Periods within this share of a year of an anniversary are taken to fall on it."""


def current_hazard(campaign: Campaign, sites: list[Site]) -> RemovalHazard:
    """Today's hazard, with a row for each draw and site. A closed population's whole effort counts as one year's."""
    ago = campaign.periods[-1].time - np.array([period.time for period in campaign.periods])
    years = 1 if campaign.is_closed else min(int(ago[0] + SAME_SEASON) + 1, RECENT_YEARS)
    is_recent = campaign.is_closed | (ago < years - SAME_SEASON)
    is_inferred = any((site.sizes.series.effort[is_recent[site.sizes.series.period]] == 0).any() for site in sites)
    filled, methods = [_with_effort(site.sizes) for site in sites], np.arange(len(campaign.methods))
    chosen = [(sizes.series.method[:, None] == methods) * is_recent[sizes.series.period, None] for sizes in filled]
    spent = np.sum([sizes.series.effort @ mine for sizes, mine in zip(filled, chosen, strict=True)], axis=0) / years
    columns: dict[str, list[np.ndarray]] = {name: [] for name in BY_DRAW}
    for sizes, mine in zip(filled, chosen, strict=True):
        by_method = sizes.hazards() @ mine / years
        intended, power = by_method.sum(axis=1) + 1e-12, np.maximum(sizes.exponent, 1e-6)
        hazard = np.log1p(power * intended) / power
        per_effort = np.where(spent > 0, by_method / np.maximum(spent, 1e-300), sizes.catchability / len(sites))
        occasions = max(np.count_nonzero(sizes.series.effort * mine.any(axis=1)) / years, 1)
        values = (
            hazard, per_effort * (hazard / intended)[:, None], sizes.before[:, 0], sizes.exponent,
            np.sqrt(np.log1p(sizes.noise**2 / occasions)), 0 * hazard,
        )  # fmt: skip
        for name, value in zip(BY_DRAW, values, strict=True):
            columns[name].append(value)
    rows: dict[str, Any] = {
        name: np.stack(found, axis=1).reshape(-1, *found[0].shape[1:]) for name, found in columns.items()
    }
    described: dict[str, Any] = {"methods": tuple(campaign.methods), "efforts": tuple(spent.tolist())}
    return RemovalHazard(**rows, **described, selectivity=AFTER_BREEDING, is_inferred=is_inferred)


def _with_effort(sizes: Sizes) -> Sizes:
    """Give each occasion with no effort on record the effort that its catch would have needed by the usual method."""
    series, present = sizes.series, sizes.present()
    relative_catchability = ((present + 1) / (sizes.before[:, :1] + 1)) ** sizes.exponent[:, None]
    needed = np.log((present + 0.5) / (np.maximum(present - series.catch, 0) + 0.5)) / relative_catchability
    implied = np.median(needed / sizes.catchability[:, [series.usual_method]], axis=0)
    is_known = series.effort > 0
    effort, method = np.where(is_known, series.effort, implied), np.where(is_known, series.method, series.usual_method)
    return replace(sizes, series=replace(series, effort=effort, method=method))


def posterior_of(campaign: Campaign, sites: list[Site], removal: RemovalHazard | None, flags: Flags) -> xr.Dataset:
    """The posterior by draw and site. Without a removal hazard, as for a catch by weight, it cannot be projected."""
    variables = {
        "population_size": [site.sizes.before[:, 0] / campaign.per_unit for site in sites],
        "left": [site.sizes.after[:, -1] / campaign.per_unit for site in sites],
        "growth": [np.exp(site.growth.rate) for site in sites],
        "growth_sd": [site.growth.spread for site in sites],
        "survival": [site.survival for site in sites],
    }
    dims, shape = ("chain", "draw", "site"), (1, len(sites[0].draw), len(sites))
    posterior = xr.Dataset(
        {name: (dims, np.stack(values, axis=1)[None]) for name, values in variables.items()},
        {"chain": [0], "draw": np.arange(shape[1]), "site": [site.sizes.series.site or "" for site in sites]},
    )
    if removal:
        last_year = campaign.periods[-1].year
        posterior.attrs = {
            **identity("depletion"),
            "life_cycle": ONE_CLASS.to_json(),
            "year": 0 if last_year is None else last_year + 1,
            **caveat_attributes(flags),
        }
        removal.store(posterior, shape, dims)
    return posterior
