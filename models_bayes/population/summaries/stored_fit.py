"""Add to a fitted life cycle's posterior all that later projections need."""

import json

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.fitting.stored import caveat_attributes, identity
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.summaries.absence import add_absence
from models_bayes.population.summaries.caveats import FitCaveats
from models_bayes.population.summaries.current_hazard import current_hazard
from models_bayes.population.summaries.extinction_filter import follow_to_the_end
from models_bayes.population.summaries.growth import natural_growth

SELECTIVE = 0.8
"""Removals are selective when more than this share of them spare the breeding females, or take only those."""


def store_for_projections(
    results: Results, inputs: Inputs, population: str, states: StateSpace, fit: Fit, caveats: FitCaveats
) -> None:
    """Store the life cycle, its caveats and today's removal hazard with the posterior.

    If the population may be gone, also run the extinction filter, and add the probability of absence to `results`.
    """
    cycle, timeline = states.cycle, states.timeline
    times = [0.0, 1.0]
    if cycle.follows_all:
        halfway = {False: cycle.breeding / 2, True: (1 + cycle.breeding) / 2}
        usual = {has_bred: timeline.usual_time(has_bred) for has_bred in halfway}
        times = [halfway[has_bred] if time is None else time for has_bred, time in usual.items()]
    growth, shape = natural_growth(fit, timeline.last_seen), fit.shape
    flags = caveats.of("", growth, fit["population_size"][:, -1]) + caveats.of_projections
    fit.posterior["natural_growth_rate"] = (("chain", "draw"), growth.reshape(shape))
    fit.posterior.attrs |= {
        **identity(inputs.name),
        "count_error": states.structure.counting.error,
        "life_cycle": cycle.to_json(),
        "removal_times": json.dumps(times),
        "females_only": int(states.structure.females_only),
        "selective": int(_is_selective(states)),
        "females_per_unit": states.structure.counting.animals_per_unit,
        **caveat_attributes(flags),
    }
    rng = inputs.rng(population, "pressure")
    if (removal := current_hazard(states, fit, rng)) is None:
        return
    removal.store(fit.posterior, shape)
    if particles := follow_to_the_end(states, fit, removal, rng):
        fit.posterior["endgame_draw"] = (("chain", "draw"), particles.draw.reshape(shape))
        fit.posterior["endgame_classes"] = (("chain", "draw", "class"), particles.classes.T.reshape(*shape, -1))
        flags = caveats.general + caveats.by_parameter.get("scarcity", [])
        certainty = states.structure.removals.certainty
        add_absence(results, population, particles.left[:, None], removal.take(particles.draw), certainty, flags, rng)


def _is_selective(states: StateSpace) -> bool:
    """Whether the removals on record leave the breeding females alone, or take little else."""
    breeders = set(states.cycle.breeders)
    removals = [removal for year in states.timeline.removals for removal in year]
    spared = sum(removal.animals for removal in removals if not breeders & {*removal.classes})
    aimed = sum(removal.animals for removal in removals if breeders >= {*removal.classes} and states.cycle.sexes == 2)
    return max(spared, aimed) > SELECTIVE * sum(removal.animals for removal in removals)
