"""How a population model is best sampled, and which key would help one that fails."""

from functools import partial

from models_bayes.fitting.sampling import SamplerOptions
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.process.rates import Rates
from stifftail.study.base import Beta

FIRM = 0.05
"""A prior on detection with a smaller sd than this fixes the scale of the population well."""
REMEDIES = {
    "count_error": "State how exact the totals are, with `count_error` or `count_error_limit`.",
    "classification_error": "Give `classification_error` a firmer prior.",
    "plumage_error": "Give `plumage_error`, or in `integrated` `classification_error`, a firmer prior.",
    "process_noise": "Give `process_noise` a firmer prior.",
    "detection": "State what share of the animals a total counts, with `detection`.",
    "immigrants": "Give `rates.immigrants` a `prior`, or leave out `immigration`.",
    "crowding": "Leave out `density_dependence`.",
    "vulnerability": "Give `vulnerability` a firmer prior.",
    "scarcity": "Give `removals.scarcity` a firmer prior, or a number.",
    "catch": "Leave out doubtful effort with `removals.effort_years`.",
    "survival_odds": "Give the `survival_classes` a `prior`.",
}


def sampler_options(rates: Rates, states: StateSpace | None) -> SamplerOptions:
    """Smaller steps and longer trajectories for a model whose posterior has a ridge."""
    remedy = partial(_remedy, rates, states)
    if states is None:
        return SamplerOptions(0.85, remedy=remedy)
    if not states.cycle.follows_all:
        # Rates with no records of their own trade off against each other.
        needed = {"daily_nest_survival" if name.startswith("nest") else name for name in states.cycle.rates}
        is_measured = needed <= rates.samples.keys() and not states.structure.has_immigrants
        return SamplerOptions(0.85, remedy=remedy) if is_measured else SamplerOptions(0.95, 5, remedy)
    # So do detection and survival under removals, and the survival of young and old unless the young are seen twice.
    detection = states.structure.counting.detection
    is_loose = detection.sd > FIRM if isinstance(detection, Beta) else detection == "unknown"
    has_ridge = states.has_removals and is_loose
    if states.cycle.first_year_rate in states.cycle.rates:
        has_ridge |= len({sample.groups for sample in states.timeline.all_samples}) < 2
    # An exact sample of the year's young pins several coordinates at once, which takes small steps.
    is_stiff = has_ridge and any(
        sample.has_bred and sample.kind == "classified" for sample in states.timeline.all_samples
    )
    return SamplerOptions(0.975 if is_stiff else 0.95, 6 if has_ridge else 5, remedy)


def _remedy(rates: Rates, states: StateSpace | None, parameter: str) -> str:
    """Advice that names the study key most likely to help the parameter that mixes worst."""
    if known := next((text for name, text in REMEDIES.items() if parameter.startswith(name)), None):
        return known
    keys = states.structure.prior_keys if states else None
    for name in sorted(rates.prior_quantiles, key=len, reverse=True):
        if parameter.startswith(name) and keys is not None:
            return f"Give `{keys.get(name, name)}` a firmer prior."
        if parameter.startswith(name) and name in rates.values:
            return f"Give `rates.{name}` a firmer `prior`, or set its `by_year: constant`."
    if states is None:
        return "Give that rate a `prior` under `rates`, or set its `by_year: constant`."
    return "Choose a `life_history`, state `detection`, or limit `years` to those with records."
