"""The `site_index` analysis: yearly totals, indices and trends from site counts with gaps, as in TRIM.

    total_t  = the weighted sum of the counts that were made, and of the fitted values of those that were not
    index_t  = 100 x total_t / total in the base year
    trend    = exp(the slope of log total on year)

`effects` has the model of the counts, and `errors` their covariance. See docs/index.md.
"""

import numpy as np
import polars as pl
from scipy import stats
from threadpoolctl import threadpool_limits

from models_bayes.fitting.changes import add_changes
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results, interval
from models_bayes.index import linking
from models_bayes.index.counts import SiteCounts, in_months, lay_out
from models_bayes.index.coverage import add_coverage
from models_bayes.index.effects import STEP_SD
from models_bayes.index.totals import Index, Paths, fit_index
from models_bayes.index.trends import as_in_trim, growth_draws, trend_row, trend_segments, windows
from stifftail.core.messages import Flags, Message, with_flag
from stifftail.core.parameters import BASE_YEAR
from stifftail.core.years import year_list
from stifftail.study.index import SiteIndex

HEADLINE = "year effects"
UNLIKELY = 0.01
FEWEST_ANIMALS = 5
LEAST_TREND_SD = 0.01
"""Sites whose yearly trends differ by less than this are not said to differ."""


class UnfitError(Exception):
    """A population has no index, for this reason."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason.code)
        self.reason = reason


def run(settings: SiteIndex, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    if not (populations := inputs.populations("site_counts")):
        raise inputs.error("", "the study has no counts. Add a source, or remove it.")
    counts, sites = in_months(inputs.tables["site_counts"], settings), inputs.tables["sites"]
    if settings.months and inputs.tables["site_counts"]["month"].null_count():
        results.caveat(None, Message("undated_counts_used"))
    if settings.base_year and settings.base_year not in counts["year"]:
        raise inputs.error(
            "base_year",
            f"there are no counts in it. Choose from {year_list(counts['year'].unique().sort().to_list())}.",
        )
    by_population, visits = counts.partition_by("population", as_dict=True), None
    if settings.absent_rows == "none_if_visited":
        is_made = pl.col("count").is_not_null() | pl.col("qualifier").is_not_null()
        visits = counts.filter(is_made).select("site", "year", "month").unique()
    for population in populations:
        rows, own = by_population.get((population,), counts.clear()), Results(inputs.name)
        described = inputs.of("sites", population)
        if visits is not None:  # A site where it was never seen is described by the other populations' rows.
            described = pl.concat(
                [
                    described,
                    sites.join(described, on="site", how="anti").unique(
                        ["site", "year"], keep="first", maintain_order=True
                    ),
                ]
            )
        try:
            if rows["month"].null_count():
                raise UnfitError(Message("counts_without_month"))
            with threadpool_limits(1):  # On matrices this small, BLAS's threads only wait for each other.
                PopulationIndex(own, settings, population, inputs.rng(population), len(populations) == 1).run(
                    lay_out(rows, described, settings, visits)
                )
        except UnfitError as error:
            if len(populations) == 1:
                _refuse_settings(inputs, population, error.reason)
            results.caveat(population, Message("no_site_index", reason=error.reason))
            results.add("unfitted", population, reason=error.reason)
        else:
            results.join(own)
    results.prior(None, "an absent row means", settings.absent_rows.replace("_", " "))
    results.prior(None, "yearly step in log year effect", f"Normal(0, {STEP_SD:g})")
    return results


def _refuse_settings(inputs: Inputs, population: str, reason: Message) -> None:
    """Stop a study of one population if it is a setting that leaves it without an index."""
    if reason.code == "counts_without_month":
        raise inputs.error("visits", f"for {population}, some counts have a year but no month. Use `visits: yearly`.")
    if reason.code == "empty_base_year":
        year, usable = reason.values["year"], year_list(reason.values["usable"])
        raise inputs.error("base_year", f"for {population}, no animals were counted in {year}. Choose from {usable}.")


class PopulationIndex:
    """Fits the index of one population, and adds it to `results`."""

    def __init__(
        self, results: Results, settings: SiteIndex, population: str, rng: np.random.Generator, is_alone: bool
    ) -> None:
        self.results, self.settings, self.population, self.rng = results, settings, population, rng
        self.is_alone = is_alone
        self.flags: Flags = []
        """The caveats that bear on every trend."""

    def run(self, every: SiteCounts | None) -> None:
        if every is None or not every.count.any():
            raise UnfitError(Message("none_counted"))
        if every.count.any(axis=(0, 2)).sum() < 2 or every.count.sum() < FEWEST_ANIMALS:
            raise UnfitError(Message("too_few_animals", needed=FEWEST_ANIMALS))
        doubted = linking.unlikely_zeros(every)
        main, *others = linking.linked_years(every, ~doubted) or [every.counted & False]
        if main.sum() < 2:
            raise UnfitError(Message("no_linked_years"))
        span = (every.years >= every.years[main][0]) & (every.years <= every.years[main][-1])
        data = every.in_years(main | (span & ~every.counted))
        index = fit_index(data, self.settings.dispersion_sd)
        if not index.whole.level.all():
            raise UnfitError(Message("zero_weights"))
        base, paths = self._base_year(data, index), index.whole.draw(index.overdispersion.freedom, self.rng)
        totals, levels, _ = paths
        self._say_what_is_left_out(every, data, doubted, others)
        self._add_totals(data, index, totals, 100 * levels / levels[:, [base]])
        self._test_common_trend(index, len(data.sites))
        self._add_strata(data, index, base)
        self._add_trends(data, paths)
        for years in others:
            self._add_unlinked(every, years)
        add_coverage(self.results, self.population, every)
        logs = np.log(levels)
        draws = {"total": totals, "year_effect": logs - logs.mean(axis=1, keepdims=True)}
        self.results.keep_draws(self.population, data.years.tolist(), draws)
        for name, years in {"counted": data.counted, "telling": linking.informative_years(data)}.items():
            self.results.posteriors[self.population]["posterior"].coords[name] = ("year", years.astype(np.int8))

    def _caveat(self, message: Message) -> None:
        self.flags.append(message)
        self.results.caveat(self.population, message)

    def _base_year(self, data: SiteCounts, index: Index) -> int:
        """The place among the years of the one in which the index is 100."""
        usable = data.years[(index.whole.observed > 0) & data.counted].tolist()
        base = self.settings.base_year or (usable or data.years.tolist())[0]
        if self.settings.base_year and base not in usable:
            if self.is_alone or not usable:
                raise UnfitError(Message("empty_base_year", year=base, usable=usable))
            wanted, base = base, min(usable, key=lambda year: abs(year - base))
            self._caveat(Message("other_base", wanted=wanted, used=base))
        self.results.prior(self.population, BASE_YEAR, base)
        return int(base - data.years[0])

    def _say_what_is_left_out(
        self, every: SiteCounts, data: SiteCounts, doubted: np.ndarray, others: list[np.ndarray]
    ) -> None:
        """Flag the years and counts of `every` that are missing from `data`, which is what the index is fitted to."""
        years = every.years
        if others:
            self._caveat(Message("unlinked", years=years[np.any(others, axis=0)], used=data.years[data.counted]))
        if doubted.any():
            self._caveat(Message("all_zero", years=years[doubted]))
        is_used = np.isin(years, data.years[data.counted])
        if (zeros := is_used & ~every.count.any(axis=(0, 2))).any():
            self._caveat(Message("none_seen", years=years[zeros]))
        if (missed := ~np.any([is_used, doubted, *others], axis=0)).any():
            self._caveat(Message("not_counted", years=years[missed], empty_sites_were=every.counted[missed].any()))
        only_bounds = ~(data.count * data.is_complete).any(axis=(1, 2), keepdims=True) & data.is_bound
        if (share := (data.count * only_bounds).sum() / data.count.sum()) > 0.05:
            self._caveat(Message("only_bounds", share=share))
        if data.uneven_visits and self.settings.absent_rows != "none_seen":
            self.results.caveat(self.population, Message("uneven_visits"))
        is_left_out = every.is_made.any(axis=(0, 2)) & ~np.isin(years, data.years[data.is_made.any(axis=(0, 2))])
        for at in np.flatnonzero(is_left_out):
            flags = with_flag(self.flags, "all_zero" if doubted[at] else "unlinked")
            observed = every.total(every.count)[at]
            self.results.estimate(self.population, "observed_total", observed, year=years[at], flags=flags)

    def _add_totals(self, data: SiteCounts, index: Index, totals: np.ndarray, indices: np.ndarray) -> None:
        results, population, observed = self.results, self.population, index.whole.observed
        shares = np.where(totals > 0, 1 - observed / np.maximum(totals, 1e-9), 0).round(9)
        is_imputed = data.counted & (np.median(shares, axis=0) > 0.5) & (observed > 0)
        visited = data.is_made.any(axis=2).sum(axis=0)
        for at, year in enumerate(data.years.tolist()):
            flags = None
            if not data.counted[at]:
                flags = [Message("year_not_counted", flag="no_data")]
            elif is_imputed[at]:
                flags = [Message("year_mostly_imputed", flag="mostly_imputed")]
            elif not observed[at]:
                flags = [Message("year_of_zeros", flag="none_seen")]
            for name, draws in {"total": totals, "index": indices, "imputed_share": shares}.items():
                results.estimate(population, name, draws[:, at], year=year, n=visited[at], flags=flags)
            if visited[at]:
                results.estimate(population, "observed_total", observed[at], year=year, n=visited[at])
        if is_imputed.any():
            self._caveat(Message("mostly_imputed", years=data.years[is_imputed]))
        # Dispersion and serial correlation are given for the site that an average animal is at.
        fitted = index.cells.expected[index.cells.seen]
        usual = float(fitted @ fitted / fitted.sum())
        dispersion = float(np.sqrt(np.maximum(index.overdispersion.variance(np.array(usual)) - usual, 0)) / usual)
        results.estimate(population, "count_dispersion", dispersion, n=len(fitted))
        results.estimate(
            population, "serial_correlation", index.overdispersion.serial_correlation(usual), n=len(fitted)
        )

    def _test_common_trend(self, index: Index, sites: int) -> None:
        if (p_value := index.overdispersion.common_trend) is None:
            return
        spread = float(np.sqrt(index.overdispersion.trend_variance))
        self.results.estimate(self.population, "common_trend_p_value", p_value, n=sites)
        self.results.estimate(self.population, "site_trend_sd", spread, n=sites)
        if p_value < UNLIKELY and spread > LEAST_TREND_SD:
            self._caveat(Message("sites_differ", trend_sd=spread, has_strata=len(index.strata) > 1))

    def _add_strata(self, data: SiteCounts, index: Index, base: int) -> None:
        if len(index.strata) == 1:
            return
        overall: dict[str, np.ndarray] = {}
        for name, own in index.strata.items():
            mine = data.at_sites(data.stratum == name)
            linked = linking.linked_years(mine)
            if not own.level.all() or not linked or linked[0].sum() < 2:
                self.results.note(self.population, Message("stratum_too_small", stratum=name))
                continue
            if len(borrowed := data.years[data.counted & ~linked[0]]):
                self.results.caveat(self.population, Message("stratum_follows_whole", stratum=name, years=borrowed))
            totals, levels, _ = paths = own.draw(index.overdispersion.freedom, self.rng)
            for parameter, draws in {"total": totals, "index": 100 * levels / levels[:, [base]]}.items():
                for year, column, sites in zip(data.years, draws.T, mine.is_made.any(axis=2).sum(axis=0), strict=True):
                    where = {"stratum": name, "parameter": parameter, "year": year, "sites_counted": sites}
                    self.results.add("strata", self.population, **where, **interval(column))
            used = linking.informative_years(mine) & linked[0]
            for period, within in windows(self.settings, data.years).items():
                if (used & within).sum() > 1:
                    growth = self._add_trend(period, data, used & within, paths, stratum=name)
                    if period == "all":
                        overall[name] = np.log(growth)
        self._test_strata(overall)

    def _test_strata(self, log_growth: dict[str, np.ndarray]) -> None:
        """Flag strata whose trends over all the years differ by a Wald test."""
        if len(log_growth) < 2:
            return
        means, variances = np.array([(draws.mean(), draws.var() + 1e-12) for draws in log_growth.values()]).T
        wald = np.sum((means - np.average(means, weights=1 / variances)) ** 2 / variances)
        if stats.chi2.sf(wald, len(means) - 1) < UNLIKELY:
            ends = [means.argmin(), means.argmax()]
            strata = [list(log_growth)[at] for at in ends]
            self._caveat(Message("strata_differ", strata=strata, changes=np.expm1(means[ends])))

    def _add_trend(self, period: str, data: SiteCounts, used: np.ndarray, paths: Paths, **more: str) -> np.ndarray:
        """Add a period's trend in the totals and in the year effects, and give the draws of the second."""
        years, (totals, levels, by_trim) = data.years[used], paths
        # A total of less than one has no sound logarithm, and takes what the model expects.
        logs = {"totals": np.log(np.where(totals < 1, np.median(levels, axis=0), totals)), HEADLINE: np.log(levels)}
        for basis, values in logs.items():
            growth = growth_draws(years, values[:, used])
            row = {"kind": "window"} | trend_row(period, years, growth, self.settings) | more
            if basis == HEADLINE:
                row |= as_in_trim(row["median"], years, by_trim[np.ix_(used, used)], self.settings)
            self.results.add("trends", self.population, basis=basis, is_headline=basis == HEADLINE, **row)
        return growth

    def _add_trends(self, data: SiteCounts, paths: Paths) -> None:
        informative = linking.informative_years(data)
        for period, within in windows(self.settings, data.years).items():
            if len(years := data.years[within & informative]) < 2:
                message = Message("no_trend_in_window", period=period)
                self.results.note(self.population, message, is_caveat=period in self.settings.windows)
                continue
            growth = self._add_trend(period, data, within & informative, paths)
            self.results.add("periods", self.population, period=period, first_year=years[0], last_year=years[-1])
            self.results.growth(self.population, growth, period=period, n=len(years), flags=self.flags)
        if informative.sum() > 1:
            add_changes(self.results, self.population, data.years[informative].tolist(), paths.levels[:, informative])
        for within in trend_segments(data.years[informative], np.log(paths.levels[:, informative])):
            years = data.years[informative][within]
            self._add_trend(f"{years[0]} to {years[-1]}", data, np.isin(data.years, years), paths, kind="stretch")

    def _add_unlinked(self, every: SiteCounts, years: np.ndarray) -> None:
        """Add the trend within a set of years that share no site with the main index."""
        if years.sum() < 2:
            return
        data = every.in_years(years)
        index = fit_index(data, self.settings.dispersion_sd)
        if index.whole.level.all():
            paths = index.whole.draw(index.overdispersion.freedom, self.rng)
            period = f"{data.years[0]} to {data.years[-1]}"
            self._add_trend(period, data, linking.informative_years(data), paths, kind="unlinked")
