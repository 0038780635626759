"""What a fitted population's numbers rest on, to be said beside them and beside every scenario drawn from them."""

from dataclasses import dataclass, field

import numpy as np

from models_bayes.fitting.checks import prior_influence
from models_bayes.fitting.defaults import Default, default_flags
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Flags, Results
from models_bayes.fitting.sampling import Fit
from models_bayes.fitting.sizes import source_flags
from models_bayes.population.parts.population import Population
from models_bayes.population.parts.rates import Rates
from models_bayes.ratios.removal_gap import gap_flags


@dataclass
class Doubts:
    leaning: dict[str, Flags] = field(default_factory=dict)
    """By parameter, where its posterior is much like its prior."""
    defaults: list[Default] = field(default_factory=list)
    general: Flags = field(default_factory=dict)
    """What bears on every result."""

    def of(self, name: str, *draws: np.ndarray) -> Flags:
        return self.leaning.get(name, {}) | default_flags(self.defaults, *draws) | self.general


def find_doubts(
    results: Results, inputs: Inputs, population: str, part: Population | None, rates: Rates, fit: Fit
) -> Doubts:
    """Also records each prior, and how far the data moved it."""
    doubts = Doubts()
    for parameter, prior in rates.priors.items():
        results.prior(population, parameter, prior)
    for name, quantile in rates.prior_quantiles.items():
        draws = fit[f"{name}_typical" if f"{name}_typical" in fit else name]
        draws = draws.max(axis=1) if draws.ndim > 1 else draws  # Of several surveys' errors, the largest.
        doubts.leaning[name] = prior_influence(results, population, name, draws, quantile)
        if part and name in part.structure.defaults:
            doubts.defaults.append(Default(part.structure.defaults[name], draws, quantile))
    if part is None:
        return doubts
    timeline = part.timeline
    recorded = set(timeline.years[timeline.removed > 0].tolist())
    unknown = timeline.years[timeline.unknown].tolist()
    doubts.general = gap_flags(part.structure.removals, unknown, recorded, "they are estimated")
    doubts.general |= part.structure.caveats | source_flags(results, inputs, population, part.source)
    for text, is_caveat in (timeline.notes | dict.fromkeys(doubts.general.values(), True)).items():
        results.note(population, text, is_caveat)
    return doubts
