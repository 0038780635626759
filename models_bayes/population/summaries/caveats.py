"""Check a fitted population model, and gather the caveats for its estimates and for every scenario drawn from it."""

from dataclasses import dataclass, field

import numpy as np

from models_bayes.fitting.checks import FEWEST_YEARS, Posterior, check_data, check_runs, prior_influence, thinned
from models_bayes.fitting.defaults import DefaultPrior, default_flags
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.fitting.sizes import source_flags
from models_bayes.population.likelihoods.joint import JointModel
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.rates import Rates
from models_bayes.population.summaries.growth import yearly_natural_growth
from models_bayes.population.summaries.prior_predictions import add_prior_predictions
from models_bayes.ratios.removal_gap import gap_flags
from stifftail.core.messages import Flags, Message, with_flag

FOLLOWERS = {
    "daily_nest_survival": ("nest_success", "nest_success_with_renesting"),
    "adult_survival": ("natural_survival",),
}
"""For a rate, the other rates that its records measure too, and that therefore share its caveats."""
NOISY = 0.05
"""Process noise above this means that the rates leave much of the change in size unexplained."""


@dataclass
class FitCaveats:
    """The caveats of one fit, sorted by the results that they bear on."""

    by_parameter: dict[str, Flags] = field(default_factory=dict)
    """The caveats of one parameter: its posterior is much like its prior, or its own records fail a check."""
    defaults: list[DefaultPrior] = field(default_factory=list)
    """The priors that the study left unstated. Each is named beside the results that depend on it."""
    general: Flags = field(default_factory=list)
    """The caveats that bear on every result."""
    failed_checks: Flags = field(default_factory=list)
    """Those general caveats that come from a failed check."""
    of_projections: Flags = field(default_factory=list)
    """The caveats that bear on projections alone."""

    def of(self, parameter: str, *draws: np.ndarray) -> Flags:
        """All the caveats of a parameter. Its draws show which default priors it depends on."""
        return self.general + self.by_parameter.get(parameter, []) + default_flags(self.defaults, *draws)


def find_caveats(results: Results, inputs: Inputs, joint: JointModel, rates: Rates, fit: Fit) -> FitCaveats:
    """Run every check on a fit, and record its priors, checks and notes in `results`."""
    caveats, population, states = FitCaveats(), joint.population, joint.likelihood(StateSpace)
    _check_priors(caveats, results, population, states, rates, fit)
    posterior = thinned(fit)
    for likelihood in joint.likelihoods:
        if likelihood is states:
            continue
        replicates = likelihood.replicate(fit, inputs.rng(population, likelihood.mart))
        flags = check_data(results, population, likelihood.mart, replicates)
        for rate in likelihood.samples():
            for name in (rate, *FOLLOWERS.get(rate, ())):
                caveats.by_parameter[name] = caveats.by_parameter.get(name, []) + flags
        caveats.of_projections += flags
    if states:
        caveats.failed_checks += _check_observations(results, population, states, fit)
        caveats.failed_checks += _check_growth(results, inputs, population, states, rates, posterior)
        caveats.of_projections += _check_process_noise(states, rates, fit)
        add_prior_predictions(results, population, states, fit, inputs.rng(population, "priors"))
        timeline = states.timeline
        recorded = set(timeline.years[timeline.removed > 0].tolist())
        unknown = timeline.years[timeline.unknown].tolist()
        caveats.general = [
            *caveats.failed_checks,
            *gap_flags(states.structure.removals, unknown, recorded, "population_model"),
            *states.structure.caveats,
            *source_flags(results, inputs, population, states.source),
        ]
        results.notes(population, timeline.notes)
        results.caveat(population, *caveats.general)
        results.caveat(population, *caveats.of_projections)
    return caveats


def _check_priors(
    caveats: FitCaveats, results: Results, population: str, states: StateSpace | None, rates: Rates, fit: Fit
) -> None:
    for parameter, prior in rates.priors.items():
        results.prior(population, parameter, prior)
    for name, quantile in rates.prior_quantiles.items():
        draws = fit[f"{name}_typical" if f"{name}_typical" in fit else name]
        if draws.ndim > 1:  # Several surveys each have an error, and the largest is checked.
            draws = draws.max(axis=1)
        caveats.by_parameter[name] = prior_influence(results, population, name, draws, quantile)
        if states:
            caveats.failed_checks += with_flag(caveats.by_parameter[name], "prior_conflict")
            if name in states.structure.defaults:
                caveats.defaults.append(DefaultPrior(states.structure.defaults[name], draws, quantile))


def _check_observations(results: Results, population: str, states: StateSpace, fit: Fit) -> Flags:
    """Posterior predictive checks of the totals, of each kind of sample, and of the catches."""
    flags, causes = [], {states.mart: "detection", "catch": "catchability"}
    for data, observed in states.data_sets.items():
        name = states.structure.check_names.get(data, data)
        flags += check_data(results, population, name, fit.predictions.replicates(observed), causes.get(data, "rate"))
    return flags


def _check_growth(
    results: Results, inputs: Inputs, population: str, states: StateSpace, rates: Rates, posterior: Posterior
) -> Flags:
    """Look for a run in the yearly growth without removals, beyond what trends, covariates and density explain.

    A state-space model can follow any counts, so what it lacks shows in its growth and not in their residuals.
    """
    years = states.years[1 : states.timeline.last_seen + 1]
    if len(years) < FEWEST_YEARS:
        return []
    growth = np.log(yearly_natural_growth(posterior))[:, : len(years)]
    terms = [np.ones(len(years))]
    for name in states.cycle.inputs:
        form = rates.form(name)
        terms += [rates.covariate(each, name)[states.acts_in(name)][: len(years)] for each in form.covariates]
        if form.trend and f"{name}_trend" in posterior:
            terms.append(years - years.mean())
    if states.structure.has_density_dependence:
        terms.append(posterior["population_size"][:, : len(years)].mean(axis=0))
    design = np.column_stack(terms)
    to_residuals = np.eye(len(years)) - design @ np.linalg.pinv(design)
    residuals = growth @ to_residuals
    shuffled = inputs.rng(population, "growth").permuted(residuals, axis=1)
    if run := check_runs(results, population, "growth", years, residuals, shuffled @ to_residuals):
        return [Message("growth_run", flag="runs", can_vary_rates=states.structure.can_vary_rates, **run._asdict())]
    return []


def _check_process_noise(states: StateSpace, rates: Rates, fit: Fit) -> Flags:
    """Flag a model in which much of the change in size is process noise, where the study could let its rates vary."""
    noise = float(np.median(fit["process_noise"]))
    if noise < NOISY or not states.structure.can_vary_rates:
        return []
    constant = [name for name in states.cycle.rates if not np.ptp(fit[name][0]) and name in rates.prior_quantiles]
    return [Message("unexplained_change", process_noise=noise, constant_rates=constant)]
