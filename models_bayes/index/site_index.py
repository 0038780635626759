"""The `site_index` analysis."""

import numpy as np

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.statistics import slope
from models_bayes.index.counts import SiteCounts, lay_out
from models_bayes.index.marginal import LEVEL_SD, MONTH_SD, STEP_SD, Marginal
from models_bayes.index.posterior import draw_posterior
from models_bayes.index.totals import Totals, impute
from stifftail.core.years import year_list
from stifftail.study.index import SiteIndex

COVERAGE_ROWS = 24


def run(settings: SiteIndex, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    if not (populations := inputs.populations("site_counts")):
        raise inputs.error("", "the study has no counts. Add a source, or remove it.")
    for population in populations:
        rows = inputs.of("site_counts", population)
        if settings.visits == "monthly" and rows["month"].null_count():
            raise inputs.error("visits", f"some counts of {population} have a year but no month. Use `visits: yearly`.")
        if (data := lay_out(rows, settings)) is None:
            results.note(
                population, "There is no site index: it needs complete counts in two years, and some animals.", True
            )
            continue
        model, rng = Marginal(data, settings.dispersion_sd), inputs.rng(population)
        draws = draw_posterior(model, inputs.sampler, rng, f"{inputs.name} ({population})", inputs.announce)
        totals = impute(model, draws, rng)
        results.add("fits", population, **draws.diagnostics)
        results.estimate(population, "count_dispersion", np.abs(draws.points[:, -1]), n=len(data.count))
        results.keep_draws(population, data.years.tolist(), {"total": totals.total, "year_effect": totals.year_effect})
        results.posteriors[population]["posterior"].coords["counted"] = ("year", data.counted.astype(np.int8))
        _add_totals(results, inputs, settings, population, data, totals)
        _add_trends(results, settings, population, data, totals)
        _add_coverage(results, population, data)
        _add_assumptions(results, settings, population, data)
    return results


def _add_totals(
    results: Results, inputs: Inputs, settings: SiteIndex, population: str, data: SiteCounts, totals: Totals
) -> None:
    years = data.years.tolist()
    usable = [
        year for year, animals, counted in zip(years, totals.observed, data.counted, strict=True) if animals and counted
    ]
    base = settings.base_year or (usable or years)[0]
    if settings.base_year and base not in usable:
        raise inputs.error(
            "base_year", f"{population} has no animals counted in {base}. Choose from {year_list(usable)}."
        )
    results.prior(population, "year in which the index is 100", base)
    index = 100 * totals.total / totals.total[:, [years.index(base)]]
    visited = np.unique(np.c_[data.occasion_year[data.occasion], data.site], axis=0)[:, 0]
    for at, (year, sites) in enumerate(zip(years, np.bincount(visited, minlength=len(years)), strict=True)):
        total = totals.total[:, at]
        share = np.where(total > 0, 1 - totals.observed[at] / np.maximum(total, 1e-9), 0).round(9)
        flags = None
        if not data.counted[at]:
            flags = {"no_data": "No site has a complete count this year; the total comes from the years around it."}
        elif np.median(share) > 0.5:
            flags = {"mostly_imputed": "More than half of this total is imputed."}
        for name, draws in {"total": total, "index": index[:, at], "imputed_share": share}.items():
            results.estimate(population, name, draws, year=year, n=sites, flags=flags)
        if sites:
            results.estimate(population, "observed_total", totals.observed[at], year=year, n=sites)


def trim_class(lower: float, upper: float, margin: float) -> str:
    """TRIM's class for an interval of the yearly multiplier."""
    if lower > 1:
        return "strong increase" if lower > 1 + margin else "moderate increase"
    if upper < 1:
        return "steep decline" if upper < 1 - margin else "moderate decline"
    return "stable" if lower >= 1 - margin and upper <= 1 + margin else "uncertain"


def _add_trends(results: Results, settings: SiteIndex, population: str, data: SiteCounts, totals: Totals) -> None:
    windows = {"all": np.ones(len(data.years), bool)}
    windows |= {f"last {n} years": data.years > data.years[-1] - n for n in settings.last_years if n <= len(data.years)}
    windows |= {name: np.array([span.holds(year) for year in data.years]) for name, span in settings.windows.items()}
    # A total of none has no logarithm, and is taken as half an animal.
    logs = {
        "totals": np.log(np.where(totals.total > 0, totals.total, 0.5 / data.months)),
        "year effects": totals.year_effect,
    }
    for period, within in windows.items():
        if len(years := data.years[used := within & data.counted]) < 2:
            results.note(population, f'No trend for "{period}": fewer than two of its years have counts.')
            continue
        span = {"period": period, "first_year": years[0], "last_year": years[-1]}
        results.add("periods", population, **span)
        growth = {basis: np.exp(slope(years, values[:, used])).round(12) for basis, values in logs.items()}
        classes = []
        for basis, draws in growth.items():
            ends, change = interval(draws), interval(100 * (draws ** (years[-1] - years[0]) - 1))
            classes.append(trim_class(ends["ci_lower"], ends["ci_upper"], settings.stable_within))
            changes = dict(
                zip(("percent_change", "percent_change_lower", "percent_change_upper"), change.values(), strict=True)
            )
            results.add(
                "trends",
                population,
                **span,
                basis=basis,
                **ends,
                **changes,
                decline_probability=np.mean(draws < 1),
                trend_class=classes[-1],
            )
        flags = {
            "class_differs": f'Allowing also for chance in the counts that were made, the class is "{classes[1]}".'
        }
        results.growth(
            population, growth["totals"], period=period, n=len(years), flags=flags if classes[0] != classes[1] else None
        )


def _add_coverage(results: Results, population: str, data: SiteCounts) -> None:
    """Sites from most to least visited, in bands where there are too many to show one by one."""
    visits = np.zeros((len(data.sites), len(data.years)))
    np.add.at(visits, (data.site, data.occasion_year[data.occasion]), 1 / data.months)
    first = 1
    for band in np.array_split(np.argsort(-visits.sum(axis=1), kind="stable"), min(COVERAGE_ROWS, len(data.sites))):
        name = (
            data.sites[band[0]] or "(no site)"
            if len(data.sites) <= COVERAGE_ROWS
            else f"{first}–{first + len(band) - 1}"
        )
        first += len(band)
        for year, share in zip(data.years, visits[band].mean(axis=0), strict=True):
            results.add("site_coverage", population, sites=name, site_count=len(band), year=year, share_counted=share)


def _add_assumptions(results: Results, settings: SiteIndex, population: str, data: SiteCounts) -> None:
    results.prior(None, "an absent row means", settings.absent_rows.replace("_", " "))
    results.prior(None, "yearly step in log year effect", f"Normal(0, {STEP_SD:g})")
    results.prior(
        None, "log site effects", f"normal, with mean Normal(that of the counts, {LEVEL_SD:g}) and sd LogNormal(0, 1)"
    )
    results.prior(None, "count_dispersion", f"HalfNormal({settings.dispersion_sd:g})")
    if data.months > 1:
        results.prior(None, "log month effects", f"Normal(0, {MONTH_SD:g})")
    if not data.counted.all():
        results.note(
            population,
            (
                f"No site has a complete count in {year_list(data.years[~data.counted].tolist())}. Trends leave "
                "those years out."
            ),
        )
    if data.uneven_visits and settings.absent_rows == "not_visited":
        text = (
            "In the site index, a site's yearly count is its highest over a varying number of months, which "
            "rises with effort. Set `months`, or `visits: monthly`."
        )
        results.note(population, text, caveat=True)
