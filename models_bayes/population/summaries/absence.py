"""Proof of absence: the chance that no animal is left, and the further searching that would make it nearly sure.

    P(absent | more empty searches) = P(absent) / E[exp(-animals left x hazard of those searches)]

See docs/effort.md.
"""

from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import brentq

from models_bayes.fitting.results import Results
from models_bayes.population.process.demographic_stochasticity import DemographicStochasticity
from models_bayes.population.process.removal_hazard import RemovalHazard
from stifftail.core.messages import Flags, Message

PARTICLES = 40_000
FEW = 10
"""A population that may be smaller than this is followed again in whole animals, by the extinction filter."""
MANY = 25
"""The extinction filter starts from the last year in which there were about this many."""
WORTH_SAYING = 0.01
MOST_SEARCHING = 1000.0
"""The most further searching that is considered, in years of today's effort."""


def log_chance_of_catch(caught: float, present: np.ndarray, hazard: np.ndarray) -> np.ndarray:
    """The binomial log-likelihood of a catch, less its constant. It is minus infinity if too few are present."""
    spared = np.maximum(present - caught, 0)
    ways = special.gammaln(spared + caught + 1) - special.gammaln(spared + 1)
    return np.where(present >= caught, ways + special.xlogy(caught, -np.expm1(-hazard)) - spared * hazard, -np.inf)


def kept_particles(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
    """The indices of the particles that systematic resampling keeps. None if no particle fits the records."""
    if not np.isfinite(best := log_weights.max()):
        return None
    running = np.cumsum(np.exp(log_weights - best))
    return np.searchsorted(running, (np.arange(len(running)) + rng.random()) / len(running) * running[-1])


def add_absence(
    results: Results,
    population: str,
    left: np.ndarray,
    removal: RemovalHazard,
    certainty: float,
    flags: Flags,
    rng: np.random.Generator,
    catchability: np.ndarray | float = 1,
) -> None:
    """Add the probability of absence, and the empty searching that would raise it to `certainty`.

    `left` is the whole animals after the last search, by draw and site. `removal` has a row for each of those cells.
    So has `catchability`, a factor for survivors that are harder to catch than the catchability exponent says.
    """
    absent = float(np.mean(left.sum(axis=1) == 0))
    results.estimate(population, "absence_probability", absent, flags=flags)
    if absent < WORTH_SAYING:
        return
    animals, factor = left.ravel(), catchability * DemographicStochasticity(rng).varied(removal.noise)

    def absence_after(multiple: float) -> float:
        intended = multiple * removal.hazard * removal.relative_catchability(animals) * factor
        hazard = removal.achieved(intended, removal.hazard)
        return absent / float(np.exp(-(animals * hazard).reshape(left.shape).sum(axis=1)).mean())

    goal = Message("prove_absence", certainty=certainty)
    row: dict[str, Any] = {
        "model": results.analysis,
        "question": goal,
        "subject": "effort",
        "unit": "times today's effort",
        "probability": absent,
        "caveat": flags,
    }
    if absent >= certainty:
        row |= {"value": 0.0, "answer": Message("no_search_needed", goal=goal)}
    elif absence_after(MOST_SEARCHING) < certainty:
        row |= {"answer": Message("no_search_suffices", goal=goal)}
    else:
        multiple = brentq(lambda multiple: absence_after(multiple) - certainty, 0, MOST_SEARCHING)
        answer = Message("search_needed", goal=goal, multiple=multiple, amounts=removal.amounts(multiple))
        row |= {"value": multiple, "probability": certainty, "answer": answer}
        if removal.has_one_method:
            [(row["effort"], row["effort_unit"])] = removal.amounts(multiple)
    results.add("solutions", population, **row)
