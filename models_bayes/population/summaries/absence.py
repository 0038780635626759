"""Proof of absence: the chance that no animal is left, and the empty searching that would make it nearly sure."""

import numpy as np
from scipy import special
from scipy.optimize import brentq

from models_bayes.fitting.results import Flags, Results
from models_bayes.population.process.demographic_stochasticity import DemographicStochasticity
from models_bayes.population.process.removal_hazard import YEARS_OF_EFFORT, RemovalHazard, rounded

PARTICLES = 40_000
FEW = 10
"""A population that may be smaller than this is followed again, in whole animals."""
MANY = 25
"""It is followed from when it last had about this many."""
WORTH_SAYING = 0.01
MOST_SEARCHING = 1000.0
"""In years of today's effort."""


def log_chance_of_catch(caught: float, present: np.ndarray, hazard: np.ndarray) -> np.ndarray:
    """Binomial. It is minus infinity where too few are present."""
    spared = np.maximum(present - caught, 0)
    ways = special.gammaln(spared + caught + 1) - special.gammaln(spared + 1)
    return np.where(present >= caught, ways + special.xlogy(caught, -np.expm1(-hazard)) - spared * hazard, -np.inf)


def kept_particles(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
    """Systematic resampling. None if no particle fits the records."""
    if not np.isfinite(best := log_weights.max()):
        return None
    running = np.cumsum(np.exp(log_weights - best))
    return np.searchsorted(running, (np.arange(len(running)) + rng.random()) / len(running) * running[-1])


def add_absence(
    results: Results,
    population: str,
    left: np.ndarray,
    pressure: RemovalHazard,
    certainty: float,
    flags: Flags,
    rng: np.random.Generator,
    ease: np.ndarray | float = 1,
) -> None:
    """`left` is the whole animals after the last search, by draw and site.

    `pressure` has a row for each cell, and so has `ease`, where those left are harder to catch than `scarcity` says.
    """
    absent = float(np.mean(left.sum(axis=1) == 0))
    results.estimate(population, "absence_probability", absent, flags=flags)
    if absent < WORTH_SAYING:
        return
    animals, luck = left.ravel(), ease * DemographicStochasticity(rng).varied(pressure.noise)

    def after(multiple: float) -> float:
        hazard = pressure.achieved(multiple * pressure.hazard * pressure.ease(animals) * luck, pressure.hazard)
        return absent / float(np.exp(-(animals * hazard).reshape(left.shape).sum(axis=1)).mean())

    today, unit = pressure.unit
    row = {
        "model": results.analysis,
        "question": f"be {100 * certainty:g}% sure that none are left",
        "subject": "effort",
        "unit": "times today's effort",
        "probability": absent,
        "caveat": " ".join(flags.values()) or None,
    }
    if absent >= certainty:
        row |= {"value": 0.0, "answer": f"No more searching is needed to {row['question']}."}
    elif after(MOST_SEARCHING) < certainty:
        row |= {"answer": f"No amount of today's kind of searching would let you {row['question']}."}
    else:
        multiple = brentq(lambda multiple: after(multiple) - certainty, 0, MOST_SEARCHING)
        amount = pressure.in_words(multiple) or f"{rounded(multiple)} times the yearly effort of late"
        text = f"To {row['question']} would take a further {amount} with nothing found, before they can breed again."
        row |= {"value": multiple, "probability": certainty, "answer": text}
        if unit != YEARS_OF_EFFORT:
            row |= {"effort": multiple * today, "effort_unit": unit}
    results.add("solutions", population, **row)
