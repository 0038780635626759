"""Growth over periods, by regression of log counts on year, and the maximum rates that follow.

    log N_t ~ Normal(intercept + t log(growth), sigma)
    maximum recruitment = maximum growth - maximum survival

Source: Tableau et al. (2024); see docs/ratios.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.engine.coordinates import tune
from models_bayes.fitting.checks import CHECK_DRAWS, FEWEST_YEARS, check_runs
from models_bayes.fitting.coordinates import PartiallyCentred
from models_bayes.fitting.distributions import dimension
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit, Plan
from models_bayes.fitting.sizes import size_draws, sized_populations, source_flags
from models_bayes.ratios.age_ratio import default_maximum
from models_bayes.ratios.plausibility import limits_of, plausibility
from stifftail.core.messages import Flags, Message
from stifftail.study.ratios import Growth, Period

MINIMUM_COUNTS = 3
INTERCEPT_SD = 100
LEAST_VARIANCE = 1e-11
"""Counts that lie exactly on a line would give an improper posterior without this."""
EXACT_LINE = 0.01
"""Departures of log counts from their line that are smaller than this matter to nobody."""


@dataclass
class Line:
    """One period's log counts, with the least-squares line through them."""

    population: str
    period: Period
    years: np.ndarray
    log_counts: np.ndarray
    slope: float
    year_squares: float
    residual_squares: float
    slope_variance: float
    """The variance of the slope that comes from the uncertainty of the site index. It is 0 for a census."""
    flags: Flags

    @property
    def counts(self) -> int:
        return len(self.years)


def run(settings: Growth, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    fit, lines = fit_periods(results, inputs, settings, settings.periods or [Period(name="all")])
    asked = {period.population for period in settings.periods if period.population}
    if not settings.periods or not all(period.population for period in settings.periods):
        asked = set(sized_populations(inputs))
    for population in sorted(asked - {line.population for line in lines}):
        results.add("unfitted", population, reason=Message("no_sizes_for_growth", needed=MINIMUM_COUNTS))
    if fit is None:
        return results
    maxima = sorted({line.population for line in lines if line.period.maximum})
    if maxima:
        growth = np.stack(
            [
                fit["growth_rate"][:, [x.population == p and x.period.maximum for x in lines]].mean(axis=1)
                for p in maxima
            ],
            axis=1,
        )
        survival = inputs.rng("maximum survival").uniform(*settings.maximum_survival, (len(growth), 1))
        results.prior(None, "maximum_survival", "Uniform({:g}, {:g})".format(*settings.maximum_survival))
        results.prior(None, "spread of maximum log growth", f"Uniform(0, {settings.between_populations_sd:g})")
        rates = {
            "maximum_growth": growth,
            "maximum_survival": np.broadcast_to(survival, growth.shape),
            "maximum_recruitment": growth - survival,
        }
        fit.posterior = fit.posterior.assign_coords(population=maxima)
        for name, draws in rates.items():
            by_chain = draws.reshape(fit.diagnostics.chains, -1, len(maxima))
            fit.posterior[name] = (("chain", "draw", "population"), by_chain)
            for at, population in enumerate(maxima):
                n = sum(line.counts for line in lines if line.population == population and line.period.maximum)
                flags = [] if name == "maximum_growth" else default_maximum(settings)
                n_counts = None if "survival" in name else n
                results.estimate(population, name, draws[:, at], n=n_counts, flags=flags, fit=fit)
    results.keep_fit(None, fit)
    return results


def plans(settings: Growth, inputs: Inputs, periods: list[Period] | None = None) -> dict[str | None, Plan]:
    """The one model of all populations' periods, if any has enough counts."""
    lines = _lines(Results(inputs.name), inputs, settings, periods or settings.periods or [Period(name="all")])
    return {None: Plan(growth_model(lines, settings))} if lines else {}


def fit_periods(
    results: Results, inputs: Inputs, settings: Growth, periods: list[Period]
) -> tuple[Fit | None, list[Line]]:
    """Estimate growth in each period that has enough counts, and note those that do not."""
    if not (lines := _lines(results, inputs, settings, periods)):
        return None, []
    fit = inputs.sample(growth_model(lines, settings), None)
    results.prior(None, "log growth_rate", f"Normal(0, {settings.log_growth_sd:g})")
    results.prior(None, "spread of log counts", f"Uniform(0, {settings.residual_sd:g})")
    for line, draws in zip(lines, fit["growth_rate"].T, strict=True):
        few = [Message("few_counts")] if line.counts < 5 else []
        results.growth(line.population, draws, period=line.period.name, n=line.counts, flags=few + line.flags, fit=fit)
    return fit, lines


def _lines(results: Results, inputs: Inputs, settings: Growth, periods: list[Period]) -> list[Line]:
    populations = sized_populations(inputs)
    inputs.require_populations("periods", (period.population for period in periods), populations)
    lines = []
    for period in periods:
        for population in [period.population] if period.population else populations:
            draws = size_draws(inputs, population, settings.totals)
            counts = [(year, float(np.median(size))) for year, size in draws.items() if period.holds(year)]
            if zeros := [year for year, count in counts if count == 0]:
                results.caveat(population, Message("zero_counts_left_out", period=period.name, years=zeros))
            years, sizes = np.array([pair for pair in counts if pair[1] > 0]).reshape(-1, 2).T
            if len(years) < MINIMUM_COUNTS:
                results.note(population, Message("too_few_counts_for_growth", period=period.name, counts=len(years)))
                continue
            t, y = years - years.mean(), np.log(sizes) - np.log(sizes).mean()
            slope = t @ y / (t @ t)
            residuals = np.sum((y - slope * t) ** 2)
            slopes = t @ np.log([np.maximum(draws[int(year)], 0.5) for year in years]) / (t @ t)
            # The errors of separate totals are already in the scatter about the line. Those of an index persist.
            shared_error = slopes.var().round(15) if settings.totals == "site_index" else 0.0
            flags = source_flags(results, inputs, population, settings.totals)
            flags += plausibility("growth_rate", np.exp(slopes), limits_of(inputs, population, draws))
            flags += _check_line(results, inputs, population, period.name, years, y - slope * t)
            lines.append(Line(population, period, years, np.log(sizes), slope, t @ t, residuals, shared_error, flags))
            span = {"first_year": int(years.min()), "last_year": int(years.max())}
            results.add("periods", population, period=period.name, **span)
    return lines


def _check_line(
    results: Results, inputs: Inputs, population: str, period: str, years: np.ndarray, residuals: np.ndarray
) -> Flags:
    """Flag a period whose log counts keep to one side of their line for too long."""
    if len(years) < FEWEST_YEARS or residuals.std() < EXACT_LINE:
        return []
    t = years - years.mean()
    copies = inputs.rng(population, period).standard_normal((CHECK_DRAWS, len(years)))
    copies -= np.outer(copies @ t, t) / (t @ t)
    if run := check_runs(results, population, f"log counts, {period}", years, residuals[None], copies):
        return [Message("counts_leave_line", flag="runs", **run._asdict())]
    return []


def growth_model(lines: list[Line], settings: Growth) -> pm.Model:
    """The regressions of all periods as one model. The periods of maximum growth share a normal prior on log growth.

    With six counts, the slopes and intercepts lie in a funnel, so each is sampled about its conditional posterior.
    """
    slope, year_squares, residual_squares, counts, index_variance = np.array(
        [(line.slope, line.year_squares, line.residual_squares, line.counts, line.slope_variance) for line in lines]
    ).T
    shared = np.array([line.period.maximum for line in lines])
    rough = np.clip(np.sqrt(residual_squares / counts + LEAST_VARIANCE), None, settings.residual_sd / 2)

    def normal(name: str, mean: Any, sd: Any, estimate: Any, precision: Callable[[Any], Any]) -> Any:
        """A variable by period. `precision` gives that of its estimate, from the variance of the log counts."""
        variable = pm.Normal(
            name, mean, sd, dims="period", default_transform=PartiallyCentred(estimate, precision(rough**2))
        )
        return tune(variable, PartiallyCentred(estimate, precision(variance)), start=0.0)

    def slope_precision(variance: Any) -> Any:
        return 1 / (variance / year_squares + index_variance)

    with pm.Model() as model:
        dimension("period", (f"{line.population}: {line.period.name}" for line in lines))
        sigma = tune(pm.Uniform("sigma", 0, settings.residual_sd, dims="period"), initial=rough)
        variance = sigma**2 + LEAST_VARIANCE
        prior_mean, prior_sd = 0.0, settings.log_growth_sd
        if shared.sum() > 1:
            tau = pm.Uniform("between_populations_sd", 0, settings.between_populations_sd)
            weight = shared / (1 / slope_precision(variance) + tau**2)
            mean = pm.Normal("log_maximum_growth", 0, prior_sd)
            tune(mean, PartiallyCentred((weight * slope).sum() / weight.sum(), weight.sum()), start=0.0)
            prior_mean, prior_sd = shared * mean, shared * tau + ~shared * prior_sd
        trend = log_growth = normal("log_growth", prior_mean, prior_sd, slope, slope_precision)
        pm.Deterministic("growth_rate", pt.exp(log_growth), dims="period")
        if index_variance.any():  # The errors of a site index persist, and so tilt its line.
            tilt = np.sqrt(index_variance + LEAST_VARIANCE)
            trend = normal("slope_of_index", log_growth, tilt, slope, lambda variance: year_squares / variance)
        means = np.array([line.log_counts.mean() for line in lines])
        intercept = normal("intercept", 0, INTERCEPT_SD, means, lambda variance: counts / variance)
        of_line = np.repeat(np.arange(len(lines)), counts.astype(int))
        time = np.concatenate([line.years - line.years.mean() for line in lines])
        labels = (f"{line.population}: {line.period.name}, {year:g}" for line in lines for year in line.years)
        pm.Normal(
            "log_counts",
            intercept[of_line] + trend[of_line] * time,
            pt.sqrt(variance)[of_line],
            observed=np.concatenate([line.log_counts for line in lines]),
            dims=dimension("period_and_year", labels),
        )
    return model
