"""The prior predictive check: the growth and the sizes that a life cycle's priors imply before any count is seen."""

import numpy as np

from models_bayes.fitting.prior_draws import prior_parameters
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.state_space import StateSpace
from models_bayes.population.summaries.growth import geometric_mean, natural_growth

DRAWS = 2000


def add_prior_predictions(
    results: Results, population: str, states: StateSpace, fit: Fit, rng: np.random.Generator
) -> None:
    """Add the prior beside the posterior, for size in each year and for mean growth without removals."""
    found = states.process.simulate(rng, *prior_parameters(fit.model, states.log_size, DRAWS, rng))
    sizes, unremoved = np.exp(found["log_size"]).T, np.transpose(found["unremoved_size"])
    with np.errstate(all="ignore"):
        growth = geometric_mean((unremoved / sizes)[:, : states.timeline.last_seen])
    if not states.cycle.follows_all:
        sizes = np.transpose(found["fitted_total"])

    def add(parameter: str, year: int | None, prior: np.ndarray, posterior: np.ndarray) -> None:
        # A population that the priors let die out altogether has no finite size or growth.
        median, lower, upper = interval(np.nan_to_num(prior)).values()
        columns = {"prior_median": median, "prior_lower": lower, "prior_upper": upper, **interval(posterior)}
        results.add("prior_predictions", population, parameter=parameter, year=year, **columns)

    add("natural_growth_rate", None, growth, natural_growth(fit, states.timeline.last_seen))
    for at, year in enumerate(states.years.tolist()):
        add("population_size", year, sizes[:, at], fit["population_size"][:, at])
