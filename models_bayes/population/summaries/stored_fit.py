"""What a fitted life cycle leaves for later questions: what it is, today's pressure, and its last few animals."""

import json

from models_bayes.fitting.checks import joined
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.summaries.absence import add_absence
from models_bayes.population.summaries.caveats import FitCaveats
from models_bayes.population.summaries.current_hazard import current_hazard
from models_bayes.population.summaries.extinction_filter import follow_to_the_end
from models_bayes.population.summaries.growth import natural_growth

SELECTIVE = 0.8


def leave_for_projections(
    results: Results, inputs: Inputs, population: str, part: StateSpace, fit: Fit, doubts: FitCaveats
) -> None:
    """A stored fit says what it is, and what any question put to it must be answered with."""
    cycle, timeline = part.cycle, part.timeline
    times = [0.0, 1.0]
    if cycle.follows_all:
        halfway = {False: cycle.breeding / 2, True: (1 + cycle.breeding) / 2}
        usual = {has_bred: timeline.usual_time(has_bred) for has_bred in halfway}
        times = [halfway[has_bred] if time is None else time for has_bred, time in usual.items()]
    growth, shape = natural_growth(fit, timeline.last_seen), (fit.diagnostics["chains"], fit.diagnostics["draws"])
    flags = joined(doubts.of("", growth, fit["population_size"][:, -1]), doubts.ahead)
    fit.posterior["natural_growth_rate"] = (("chain", "draw"), growth.reshape(shape))
    fit.posterior.attrs |= {
        "analysis": inputs.name,
        "count_error": part.structure.counting.error,
        "life_cycle": cycle.to_json(),
        "removal_times": json.dumps(times),
        "females_only": int(part.structure.females_only),
        "selective": int(_is_selective(part)),
        "females_per_unit": part.structure.counting.animals_per_unit,
        "caveats": json.dumps(list(flags.values())),
    }
    rng = inputs.rng(population, "pressure")
    if (pressure := current_hazard(part, fit, rng)) is None:
        return
    pressure.store(fit.posterior, shape)
    if game := follow_to_the_end(part, fit, pressure, rng):
        fit.posterior["endgame_draw"] = (("chain", "draw"), game.draw.reshape(shape))
        fit.posterior["endgame_classes"] = (("chain", "draw", "class"), game.classes.T.reshape(*shape, -1))
        flags = doubts.general | doubts.leaning.get("scarcity", {})
        certainty = part.structure.removals.certainty
        add_absence(results, population, game.left[:, None], pressure.take(game.draw), certainty, flags, rng)


def _is_selective(part: StateSpace) -> bool:
    """Whether the removals on record leave the breeding females alone, or take little else."""
    breeders = set(part.cycle.breeders)
    removals = [removal for year in part.timeline.removals for removal in year]
    spared = sum(removal.animals for removal in removals if not breeders & {*removal.classes})
    aimed = sum(removal.animals for removal in removals if breeders >= {*removal.classes} and part.cycle.sexes == 2)
    return max(spared, aimed) > SELECTIVE * sum(removal.animals for removal in removals)
