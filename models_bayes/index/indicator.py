"""The `indicator` analysis: the chained geometric mean of many species' indices.

    log I_t - log I_(t-1) = the mean, over the species present in both years, of their change in log index

Each species' change is capped. Whole paths are drawn, which keeps each index's correlation between years. See
docs/index.md.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.statistics import pooled
from models_bayes.index.totals import DRAWS
from models_bayes.index.trends import CLASSES, growth_draws, trend_row, trend_segments, windows
from stifftail.core.messages import Flags, Message
from stifftail.core.years import year_list
from stifftail.study.index import Indicator

BASIS = "indices"
ZERO = 0.01
"""An index of 0 is put at this share of the species' mean, since it has no logarithm."""
FEW_SPECIES = 3


@dataclass
class LogIndex:
    """The posterior of one species' log index."""

    years: np.ndarray
    logs: np.ndarray
    """The log index, by draw and year."""
    is_counted: np.ndarray

    def bridged(self) -> "LogIndex":
        """The same index with each missing year filled in on the line between its neighbours."""
        years = np.arange(self.years[0], self.years[-1] + 1)
        lines = np.array([np.interp(years, self.years, one) for one in np.eye(len(self.years))])
        return LogIndex(years, self.logs @ lines, np.isin(years, self.years[self.is_counted]))


def run(settings: Indicator, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    own = {str(name): _from_site_index(posterior) for name, posterior in inputs.earlier("site_index").items()}
    paths = {} if settings.indices == "ready_made" else own
    for name in inputs.populations("indices") if settings.indices != "site_index" else ():
        if name in paths:
            results.caveat(name, Message("ready_made_index_unused"))
        elif path := _ready_made(inputs, name, settings):
            paths[name] = path.bridged() if settings.gaps == "bridge" else path
            _add_species(results, name, path, settings)
        else:
            results.add("unfitted", name, reason=Message("too_few_indices"))
    if not paths:
        raise inputs.error("", "there are no indices. Add `site_index: {}`, or a source of kind `indices`.")
    known = inputs.populations("indices", "site_counts")
    for name, members in settings.groups.items():
        inputs.require_populations(f"groups.{name}", members, known)
    for group, members in [(None, known if own else list(paths)), *settings.groups.items()]:
        lacking = [member for member in members if member not in paths]
        flags = [Message("species_left_out", species=lacking)] if lacking else []
        _add_group(results, inputs, group, [paths[member] for member in members if member in paths], settings, flags)
    return results


def _from_site_index(posterior: Any) -> LogIndex:
    years, counted = (np.asarray(posterior[name]) for name in ("year", "telling"))
    return LogIndex(years, pooled(posterior, "year_effect"), counted.astype(bool))


def _ready_made(inputs: Inputs, name: str, settings: Indicator) -> LogIndex | None:
    """Draw a ready-made index. Its years are drawn independently, as a table of standard errors allows no more."""
    rows = inputs.of("indices", name).sort("year")
    index, error = rows["index"].to_numpy(), rows["se"].fill_null(0).to_numpy()
    if settings.scale == "linear":
        if (index < 0).any():
            raise inputs.error(
                "scale", f"{name} has an index below zero. If they are logarithms, set it to log or log10."
            )
        if np.count_nonzero(index) < 2:
            return None
        spread = np.sqrt(np.log1p(np.divide(error, index, out=np.zeros(len(index)), where=index > 0) ** 2))
        centre = np.log(np.where(index > 0, index, ZERO * index.mean()))
    else:
        if np.abs(index).max() > 25:
            raise inputs.error(
                "scale", f"{name} has an index of {index.max():g}, which is no logarithm. Set it to linear."
            )
        centre, spread = (values * (np.log(10) if settings.scale == "log10" else 1) for values in (index, error))
    half = spread * inputs.rng(name).standard_normal((DRAWS // 2, len(index)))
    return (
        LogIndex(rows["year"].to_numpy(), centre + np.vstack([half, -half]), np.ones(len(index), bool))
        if len(index) > 1
        else None
    )


def _add_species(results: Results, name: str, path: LogIndex, settings: Indicator) -> None:
    for year, logs in zip(path.years, path.logs.T, strict=True):
        draws = 100 * np.exp(logs - np.median(path.logs[:, 0]))
        results.add("curves", name, curve="species_index", x=float(year), **interval(draws))
    years = np.arange(path.years[0], path.years[-1] + 1)
    for period, within in windows(settings, years).items():
        if (used := np.isin(path.years, years[within])).sum() > 1:
            row = trend_row(period, path.years[used], growth_draws(path.years[used], path.logs[:, used]), settings)
            results.add("trends", name, basis=BASIS, is_headline=True, kind="window", **row)


def chain(paths: list[LogIndex], cap: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The years, draws of the log indicator, and the species that link each year to the one before."""
    years = np.unique(np.concatenate([path.years[path.is_counted] for path in paths]))
    changes, species = np.zeros((DRAWS, len(years))), np.zeros(len(years), int)
    for path in paths:
        shared = np.isin(path.years, years)
        at = np.searchsorted(years, path.years[shared])
        follows = np.diff(at) == 1
        changes[:, at[1:][follows]] += np.diff(path.logs[:, shared]).clip(-cap, cap)[:, follows]
        species[at[1:][follows]] += 1
    return years, np.cumsum(changes / np.maximum(species, 1), axis=1), species


def smoother(years: np.ndarray, freedom: float) -> np.ndarray:
    """Whittaker's smoother, the discrete smoothing spline, as a matrix with this trace."""
    slopes = np.diff(np.eye(len(years)), axis=0) / np.diff(years)[:, None]
    roughness, shapes = np.linalg.eigh(np.diff(slopes, axis=0).T @ np.diff(slopes, axis=0))
    roughness = np.where(roughness > 1e-11, roughness, 0)
    wanted = np.clip(freedom, 2.001, len(years) - 0.001)
    stiffness = (
        np.exp(brentq(lambda x: np.sum(1 / (1 + np.exp(x) * roughness)) - wanted, -30, 40)) if len(years) > 2 else 0
    )
    return shapes / (1 + stiffness * roughness) @ shapes.T


def _add_group(
    results: Results, inputs: Inputs, name: str | None, paths: list[LogIndex], settings: Indicator, flags: Flags
) -> None:
    if not paths:
        results.caveat(name, Message("no_species_indexed"))
        return
    years, logs, species = chain(paths, np.log(settings.cap))
    flags = flags + _lost_changes(paths, years, settings)
    runs = np.cumsum(species == 0)
    if runs[-1] > 1:
        kept = runs == runs[-1] - np.bincount(runs)[::-1].argmax()
        flags.append(Message("indicator_unlinked", flag="unlinked", years=years[~kept]))
        years, logs, species = years[kept], logs[:, kept], species[kept]
    if len(years) < 2:
        results.caveat(name, Message("no_consecutive_years"))
        return
    base = settings.base_year or years[0]
    if base not in years:
        raise inputs.error("base_year", f"the indicator has no {base}. Choose from {year_list(years.tolist())}.")
    species[0] = sum(years[0] in path.years for path in paths)
    if species.min() < min(FEW_SPECIES, len(paths)):
        flags.append(Message("few_species", years=years[species == species.min()], species=species.min()))
    smoothed, at = logs @ smoother(years, settings.smoothing * len(years)), np.flatnonzero(years == base)
    for parameter, values in {"index": logs, "smoothed_index": smoothed}.items():
        for year, draws, count in zip(years.tolist(), (100 * np.exp(values - values[:, at])).T, species, strict=True):
            results.estimate(name, parameter, draws, year=year, n=count)
    results.prior(name, "year in which the indicator is 100", base)
    results.keep_draws(name, years.tolist(), {"index": 100 * np.exp(logs - logs[:, at])})
    every = np.arange(years[0], years[-1] + 1)
    for period, within in windows(settings, every).items():
        if (used := np.isin(years, every[within])).sum() > 1:
            growth = growth_draws(years[used], logs[:, used])
            results.add(
                "trends",
                name,
                basis=BASIS,
                is_headline=True,
                kind="indicator",
                **trend_row(period, years[used], growth, settings),
            )
            results.growth(name, growth, period=period, n=used.sum(), flags=flags)
            _add_classes(results, name, period, paths, every[within], settings)
    for used in trend_segments(years, logs):
        row = trend_row(
            f"{years[used][0]} to {years[used][-1]}", years[used], growth_draws(years[used], logs[:, used]), settings
        )
        results.add("trends", name, basis=BASIS, is_headline=True, kind="stretch", **row)


def _lost_changes(paths: list[LogIndex], years: np.ndarray, settings: Indicator) -> Flags:
    """Flag the changes that the chain leaves out, across gaps or beyond the cap. Each shifts every later year."""
    flags = []
    places = [np.searchsorted(years, path.years[np.isin(path.years, years)]) for path in paths]
    if gapped := sum(np.diff(at).max(initial=1) > 1 for at in places):
        flags.append(Message("gaps", species=gapped))
    if capped := sum(np.abs(np.diff(np.median(path.logs, axis=0))).max() > np.log(settings.cap) for path in paths):
        flags.append(Message("capped", species=capped, cap=settings.cap))
    return flags


def _add_classes(
    results: Results, name: str | None, period: str, paths: list[LogIndex], years: np.ndarray, settings: Indicator
) -> None:
    """Add how many of a group's species fall in each of TRIM's trend classes over these years."""
    found: Counter[str] = Counter()
    for path in paths:
        if (used := np.isin(path.years, years) & path.is_counted).sum() > 1:
            growth = growth_draws(path.years[used], path.logs[:, used])
            found[trend_row(period, path.years[used], growth, settings)["trend_class"]] += 1
    for kind in CLASSES if found else ():
        results.add(
            "trend_classes",
            name,
            period=period,
            trend_class=kind,
            species=found[kind],
            share=found[kind] / found.total(),
        )
