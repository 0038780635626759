"""The `site_index` analysis."""

import numpy as np
import polars as pl
from scipy import stats
from threadpoolctl import threadpool_limits

from models_bayes.fitting.changes import add_changes
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Flags, Results, interval
from models_bayes.index import linking
from models_bayes.index.counts import SiteCounts, in_months, lay_out
from models_bayes.index.coverage import add_coverage
from models_bayes.index.effects import STEP_SD
from models_bayes.index.totals import Index, Paths, fit_index
from models_bayes.index.trends import as_in_trim, growth_draws, stretches, trend_row, windows
from stifftail.core.years import year_list
from stifftail.study.index import SiteIndex

HEADLINE = "year effects"
UNLIKELY = 0.01
FEWEST_ANIMALS = 5
LEAST_TREND_SD = 0.01
"""Sites whose yearly trends differ by less than this are not said to differ."""


class UnfitError(Exception):
    """A population has no index. `key` names a setting that is at fault."""

    def __init__(self, reason: str, key: str = "") -> None:
        super().__init__(reason)
        self.key = key


def run(settings: SiteIndex, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    if not (populations := inputs.populations("site_counts")):
        raise inputs.error("", "the study has no counts. Add a source, or remove it.")
    counts, sites = in_months(inputs.tables["site_counts"], settings), inputs.tables["sites"]
    if settings.months and inputs.tables["site_counts"]["month"].null_count():
        results.note(None, "Counts with only a year are in the site index, whatever its `months`.", caveat=True)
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
                raise UnfitError("some counts have a year but no month. Use `visits: yearly`.", "visits")
            with threadpool_limits(1):  # On matrices this small, BLAS's threads only wait for each other.
                Indexed(own, settings, population, inputs.rng(population), len(populations) == 1).run(
                    lay_out(rows, described, settings, visits)
                )
        except UnfitError as error:
            if error.key and len(populations) == 1:
                raise inputs.error(error.key, f"for {population}, {error}") from None
            results.note(population, f"There is no site index: {error}", True)
            results.add("unfitted", population, reason=str(error))
        else:
            results.join(own)
    results.prior(None, "an absent row means", settings.absent_rows.replace("_", " "))
    results.prior(None, "yearly step in log year effect", f"Normal(0, {STEP_SD:g})")
    return results


class Indexed:
    """One population."""

    def __init__(
        self, results: Results, settings: SiteIndex, population: str, rng: np.random.Generator, is_alone: bool
    ) -> None:
        self.results, self.settings, self.population, self.rng = results, settings, population, rng
        self.is_alone = is_alone
        self.flags: Flags = {}
        """What bears on every trend."""

    def run(self, every: SiteCounts | None) -> None:
        if every is None or not every.count.any():
            raise UnfitError("no animal was counted.")
        if every.count.any(axis=(0, 2)).sum() < 2 or every.count.sum() < FEWEST_ANIMALS:
            raise UnfitError(f"it needs animals in two years, and {FEWEST_ANIMALS} in all.")
        doubted = linking.unlikely_zeros(every)
        main, *others = linking.linked_years(every, ~doubted) or [every.counted & False]
        if main.sum() < 2:
            raise UnfitError("no site with animals has complete counts in two years.")
        span = (every.years >= every.years[main][0]) & (every.years <= every.years[main][-1])
        data = every.in_years(main | (span & ~every.counted))
        index = fit_index(data, self.settings.dispersion_sd)
        if not index.whole.level.all():
            raise UnfitError("every site with animals has a weight of 0 in some year.")
        base, paths = self._base_year(data, index), index.whole.draw(index.scatter.freedom, self.rng)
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

    def _caveat(self, flag: str, text: str) -> None:
        self.flags[flag] = text
        self.results.note(self.population, text, caveat=True)

    def _base_year(self, data: SiteCounts, index: Index) -> int:
        """Its place."""
        usable = data.years[(index.whole.observed > 0) & data.counted].tolist()
        base = self.settings.base_year or (usable or data.years.tolist())[0]
        if self.settings.base_year and base not in usable:
            if self.is_alone or not usable:
                raise UnfitError(f"no animals were counted in {base}. Choose from {year_list(usable)}.", "base_year")
            wanted, base = base, min(usable, key=lambda year: abs(year - base))
            self._caveat("other_base", f"None were counted in {wanted}, so its index is 100 in {base}.")
        self.results.prior(self.population, "year in which the index is 100", base)
        return int(base - data.years[0])

    def _say_what_is_left_out(
        self, every: SiteCounts, data: SiteCounts, doubted: np.ndarray, others: list[np.ndarray]
    ) -> None:
        def listed(chosen: np.ndarray) -> str:
            return year_list(every.years[chosen].tolist())

        if others:
            self._caveat(
                "unlinked",
                f"The counts of {listed(np.any(others, axis=0))} share no site with those of "
                f"{year_list(data.years[data.counted].tolist())}, so the two cannot be linked. "
                "The index is of the latter.",
            )
        if doubted.any():
            self._caveat(
                "all_zero",
                f"Every count in {listed(doubted)} is zero, beside years of plenty, so that is left out as not "
                "counted. If the zeros are real, the trend misses that crash.",
            )
        is_used = np.isin(every.years, data.years[data.counted])
        if (zeros := is_used & ~every.count.any(axis=(0, 2))).any():
            self._caveat("none_seen", f"Every count in {listed(zeros)} is zero, and a trend near zero is rough.")
        if (missed := ~np.any([is_used, doubted, *others], axis=0)).any():
            which = " that ever had animals" if every.counted[missed].any() else ""
            self._caveat(
                "not_counted", f"No site{which} was counted in full in {listed(missed)}, which trends leave out."
            )
        only_bounds = ~(data.count * data.is_complete).any(axis=(1, 2), keepdims=True) & data.is_bound
        if (share := (data.count * only_bounds).sum() / data.count.sum()) > 0.05:
            self._caveat(
                "only_bounds",
                f"{share:.0%} of the animals are at sites with only lower bounds, which are used as counts.",
            )
        if data.uneven_visits and self.settings.absent_rows != "none_seen":
            text = (
                "In the site index, a site's yearly count is its highest over a varying number of months, which "
                "rises with effort. Set `months`, or `visits: monthly`."
            )
            self.results.note(self.population, text, caveat=True)
        for at in np.flatnonzero(
            every.is_made.any(axis=(0, 2)) & ~np.isin(every.years, data.years[data.is_made.any(axis=(0, 2))])
        ):
            flags = {
                flag: text for flag, text in self.flags.items() if flag == ("all_zero" if doubted[at] else "unlinked")
            }
            observed, year = every.total(every.count)[at], every.years[at]
            self.results.estimate(self.population, "observed_total", observed, year=year, flags=flags)

    def _add_totals(self, data: SiteCounts, index: Index, totals: np.ndarray, indices: np.ndarray) -> None:
        results, population, observed = self.results, self.population, index.whole.observed
        shares = np.where(totals > 0, 1 - observed / np.maximum(totals, 1e-9), 0).round(9)
        is_imputed = data.counted & (np.median(shares, axis=0) > 0.5) & (observed > 0)
        visited = data.is_made.any(axis=2).sum(axis=0)
        for at, year in enumerate(data.years.tolist()):
            flags = None
            if not data.counted[at]:
                flags = {"no_data": "No site has a complete count this year; the total comes from the years around it."}
            elif is_imputed[at]:
                flags = {"mostly_imputed": "More than half of this total is imputed."}
            elif not observed[at]:
                flags = {"none_seen": "Every count of this year is zero."}
            for name, draws in {"total": totals, "index": indices, "imputed_share": shares}.items():
                results.estimate(population, name, draws[:, at], year=year, n=visited[at], flags=flags)
            if visited[at]:
                results.estimate(population, "observed_total", observed[at], year=year, n=visited[at])
        if is_imputed.any():
            self._caveat(
                "mostly_imputed", f"Over half the total is imputed in {year_list(data.years[is_imputed].tolist())}."
            )
        # Those of the site that an average animal is at.
        fitted = index.cells.expected[index.cells.seen]
        usual = float(fitted @ fitted / fitted.sum())
        dispersion = float(np.sqrt(np.maximum(index.scatter.variance(np.array(usual)) - usual, 0)) / usual)
        results.estimate(population, "count_dispersion", dispersion, n=len(fitted))
        results.estimate(population, "serial_correlation", index.scatter.serial_correlation(usual), n=len(fitted))

    def _test_common_trend(self, index: Index, sites: int) -> None:
        if (chance := index.scatter.common_trend) is None:
            return
        spread = float(np.sqrt(index.scatter.trend_variance))
        self.results.estimate(self.population, "common_trend_p_value", chance, n=sites)
        self.results.estimate(self.population, "site_trend_sd", spread, n=sites)
        if chance < UNLIKELY and spread > LEAST_TREND_SD:
            where = " within their strata" if len(index.strata) > 1 else ""
            self._caveat(
                "sites_differ",
                f"The sites do not share one trend{where}: theirs differ by about {spread:.0%} a year. This is the "
                "trend of their total, which the large sites lead. A `stratum` column can part them.",
            )

    def _add_strata(self, data: SiteCounts, index: Index, base: int) -> None:
        if len(index.strata) == 1:
            return
        overall: dict[str, np.ndarray] = {}
        for name, own in index.strata.items():
            mine = data.at_sites(data.stratum == name)
            linked = linking.linked_years(mine)
            if not own.level.all() or not linked or linked[0].sum() < 2:
                self.results.note(
                    self.population, f'Stratum "{name}" has too few animals or counts for a trend of its own.'
                )
                continue
            if len(borrowed := data.years[data.counted & ~linked[0]]):
                years = year_list(borrowed.tolist())
                text = f'Stratum "{name}" has no linked counts in {years}, so it follows the whole there.'
                self.results.note(self.population, text, caveat=True)
            totals, levels, _ = paths = own.draw(index.scatter.freedom, self.rng)
            for parameter, draws in {"total": totals, "index": 100 * levels / levels[:, [base]]}.items():
                for year, column, sites in zip(data.years, draws.T, mine.is_made.any(axis=2).sum(axis=0), strict=True):
                    where = {"stratum": name, "parameter": parameter, "year": year, "sites_counted": sites}
                    self.results.add("strata", self.population, **where, **interval(column))
            used = linking.informative_years(mine) & linked[0]
            for period, within in windows(self.settings, data.years).items():
                if (used & within).sum() > 1:
                    growth = self._add_trend(period, data, used & within, paths, stratum=name)
                    overall |= {name: np.log(growth)} if period == "all" else {}
        self._test_strata(overall)

    def _test_strata(self, log_growth: dict[str, np.ndarray]) -> None:
        if len(log_growth) < 2:
            return
        means, variances = np.array([(draws.mean(), draws.var() + 1e-12) for draws in log_growth.values()]).T
        wald = np.sum((means - np.average(means, weights=1 / variances)) ** 2 / variances)
        if stats.chi2.sf(wald, len(means) - 1) < UNLIKELY:
            names = list(log_growth)
            low, high = (
                f"{np.expm1(means[at]):+.1%} a year in “{names[at]}”".replace("-", "−", int(means[at] < 0))
                for at in (means.argmin(), means.argmax())
            )
            self._caveat(
                "strata_differ", f"The strata do not share one trend: over all years it runs from {low} to {high}."
            )

    def _add_trend(self, period: str, data: SiteCounts, used: np.ndarray, paths: Paths, **more: str) -> np.ndarray:
        """On both bases. Gives the headline's draws."""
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
        telling = linking.informative_years(data)
        for period, within in windows(self.settings, data.years).items():
            if len(years := data.years[within & telling]) < 2:
                text = f'No trend for "{period}": fewer than two of its years show one.'
                self.results.note(self.population, text, caveat=period in self.settings.windows)
                continue
            growth = self._add_trend(period, data, within & telling, paths)
            self.results.add("periods", self.population, period=period, first_year=years[0], last_year=years[-1])
            self.results.growth(self.population, growth, period=period, n=len(years), flags=self.flags)
        if telling.sum() > 1:
            add_changes(self.results, self.population, data.years[telling].tolist(), paths.levels[:, telling])
        for within in stretches(data.years[telling], np.log(paths.levels[:, telling])):
            years = data.years[telling][within]
            self._add_trend(f"{years[0]} to {years[-1]}", data, np.isin(data.years, years), paths, kind="stretch")

    def _add_unlinked(self, every: SiteCounts, years: np.ndarray) -> None:
        """Such years have a trend among themselves."""
        if years.sum() < 2:
            return
        data = every.in_years(years)
        index = fit_index(data, self.settings.dispersion_sd)
        if index.whole.level.all():
            paths = index.whole.draw(index.scatter.freedom, self.rng)
            period = f"{data.years[0]} to {data.years[-1]}"
            self._add_trend(period, data, linking.informative_years(data), paths, kind="unlinked")
