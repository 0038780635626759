"""What a fitted population's numbers rest on, to be said beside them and beside every scenario drawn from them."""

from dataclasses import dataclass, field

import numpy as np

from models_bayes.fitting.checks import FEWEST_YEARS, check_data, check_runs, joined, prior_influence, thinned
from models_bayes.fitting.defaults import Default, default_flags
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sampling import Fit
from models_bayes.fitting.sizes import source_flags
from models_bayes.population.likelihoods.base import Posterior
from models_bayes.population.likelihoods.joint import JointModel
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.rates import Rates
from models_bayes.population.summaries.growth import yearly_natural_growth
from models_bayes.ratios.removal_gap import gap_flags

FOLLOWERS = {
    "daily_nest_survival": ("nest_success", "nest_success_with_renesting"),
    "adult_survival": ("natural_survival",),
}
"""Rate: those whose records are its own."""
NOISY = 0.05
"""Process noise above this means that the rates leave much of the change in size unexplained."""
GROWTH_CAUSES = (
    "A rate may have changed, or the share counted, or there may be immigrants or removals that are not on record. "
    "Projections follow the mean of all years, and not the latest. Limit `years`"
)


@dataclass
class FitCaveats:
    leaning: dict[str, Flags] = field(default_factory=dict)
    """By parameter, where its posterior is much like its prior, or its own records fail a check."""
    defaults: list[Default] = field(default_factory=list)
    general: Flags = field(default_factory=dict)
    """What bears on every result."""
    failed: Flags = field(default_factory=dict)
    """The part of that which comes from checks."""
    ahead: Flags = field(default_factory=dict)
    """What bears on projections alone."""

    def of(self, name: str, *draws: np.ndarray) -> Flags:
        return joined(self.general, self.leaning.get(name, {}), default_flags(self.defaults, *draws))


def find_caveats(results: Results, inputs: Inputs, assembly: JointModel, rates: Rates, fit: Fit) -> FitCaveats:
    """Also records each prior and each check."""
    doubts, population, part = FitCaveats(), assembly.population, assembly.part(StateSpace)
    _of_priors(doubts, results, population, part, rates, fit)
    posterior = thinned(fit)
    for own in (own for own in assembly.parts if own is not part):
        flags = check_data(results, population, own.mart, own.replicate(posterior, inputs.rng(population, own.mart)))
        for name in (name for rate in own.samples() for name in (rate, *FOLLOWERS.get(rate, ()))):
            doubts.leaning[name] = joined(doubts.leaning.get(name, {}), flags)
        doubts.ahead = joined(doubts.ahead, flags)
    if part:
        checks = [*_of_data(results, inputs, population, part, posterior)]
        checks.append(_of_growth(results, inputs, population, part, rates, posterior))
        doubts.failed = joined(doubts.failed, *checks)
        doubts.ahead |= _cannot_follow(part, rates, fit)
        timeline = part.timeline
        recorded = set(timeline.years[timeline.removed > 0].tolist())
        unknown = timeline.years[timeline.unknown].tolist()
        doubts.general = gap_flags(part.structure.removals, unknown, recorded, "they are estimated")
        doubts.general |= part.structure.caveats | source_flags(results, inputs, population, part.source)
        for text, is_caveat in timeline.notes.items():
            results.note(population, text, is_caveat)
    doubts.general = doubts.failed | doubts.general
    for text in (*doubts.general.values(), *(doubts.ahead.values() if part else ())):
        results.note(population, text, caveat=True)
    return doubts


def _of_priors(
    doubts: FitCaveats, results: Results, population: str, part: StateSpace | None, rates: Rates, fit: Fit
) -> None:
    for parameter, prior in rates.priors.items():
        results.prior(population, parameter, prior)
    for name, quantile in rates.prior_quantiles.items():
        draws = fit[f"{name}_typical" if f"{name}_typical" in fit else name]
        draws = draws.max(axis=1) if draws.ndim > 1 else draws  # Of several surveys' errors, the largest.
        doubts.leaning[name] = flags = prior_influence(results, population, name, draws, quantile)
        if "prior_conflict" in flags and part:
            doubts.failed = joined(doubts.failed, flags)
        if part and name in part.structure.defaults:
            doubts.defaults.append(Default(part.structure.defaults[name], draws, quantile))


def _of_data(results: Results, inputs: Inputs, population: str, part: StateSpace, posterior: Posterior) -> list[Flags]:
    is_preset = part.cycle.reckons_at_census
    sets = {"counts" if is_preset else part.mart: part.replicate}
    for samples in part.classified:
        is_of_winter = samples.kind == "removal_ages" and part.structure.ages_removed_in_winter
        sets["midwinter_ages" if is_of_winter else samples.kind] = samples.replicate
    if part.catches:
        sets["catch"] = part.catches.replicate
    return [
        check_data(results, population, data, replicate(posterior, inputs.rng(population, data)))
        for data, replicate in sets.items()
    ]


def _of_growth(
    results: Results, inputs: Inputs, population: str, part: StateSpace, rates: Rates, posterior: Posterior
) -> Flags:
    """A state-space model can follow any counts, and then it is the years' growth that shows what it lacks."""
    years = part.years[1 : part.timeline.last_seen + 1]
    if len(years) < FEWEST_YEARS:
        return {}
    growth = np.log(yearly_natural_growth(posterior))[:, : len(years)]
    terms = [np.ones(len(years))]
    for name in part.cycle.inputs:
        form = rates.form(name)
        terms += [rates.covariate(each, name)[part.acts_in(name)][: len(years)] for each in form.covariates]
        if form.trend and f"{name}_trend" in posterior:
            terms.append(years - years.mean())
    if part.structure.has_crowding:
        terms.append(posterior["population_size"][:, : len(years)].mean(axis=0))
    design = np.column_stack(terms)
    rest = np.eye(len(years)) - design @ np.linalg.pinv(design)
    shuffled = inputs.rng(population, "growth").permuted(growth @ rest, axis=1)
    if stretch := check_runs(results, population, "growth", years, growth @ rest, shuffled @ rest):
        remedy = "." if part.cycle.reckons_at_census else ", or give a rate a `trend` or `covariates`."
        return {"runs": f"Growth runs {stretch}. {GROWTH_CAUSES}{remedy}"}
    return {}


def _cannot_follow(part: StateSpace, rates: Rates, fit: Fit) -> Flags:
    """Where size moves for reasons that are in no rate, the rates of the future are only the mean of the past."""
    if part.cycle.reckons_at_census or (noise := float(np.median(fit["process_noise"]))) < NOISY:
        return {}
    constant = [name for name in part.cycle.rates if not np.ptp(fit[name][0]) and name in rates.prior_quantiles]
    text = f"Size changes by about {noise:.0%} a year for reasons that are in none of the rates."
    if constant:
        text += (
            f" The model holds {' and '.join(constant)} constant, so a projection follows the mean of all years and "
            "not the latest. Let a rate vary with `by_year`, `trend` or `covariates`, or limit `years`."
        )
    return {"unexplained_change": text}
