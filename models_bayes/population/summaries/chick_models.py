"""Daily chick survival by age, and which of the four models of it predicts best."""

from dataclasses import replace

import numpy as np

from models_bayes.fitting import parallel
from models_bayes.fitting.checks import thinned
from models_bayes.fitting.compat import pointwise_loo
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results, interval
from models_bayes.fitting.sampling import Fit, SamplerOptions
from models_bayes.population.likelihoods.broods import RATE, Broods
from models_bayes.population.likelihoods.joint import JointModel, build_model
from stifftail.study.population import Parts, Rate

MODELS = {
    "null": ("constant", False),
    "age": ("constant", True),
    "year": ("independent", False),
    "age and year": ("independent", True),
}
"""For each model, how daily survival varies between years, and whether it varies with age."""
LOO_DRAWS = 1000


def add_age_curves(results: Results, population: str, broods: Broods, fit: Fit, days: int) -> None:
    """Add the curve of daily survival against age, for each year with broods or once for all years."""
    posterior, ages = thinned(fit, 2000), np.arange(1, days + 1)
    seen = np.unique(broods.at)
    same = np.ptp(posterior["chick_logit"][0, seen]) == 0
    for at in seen[:1] if same else seen:
        series = "all years" if same else str(broods.years[at])
        for age, draws in zip(ages, broods.daily_survival(posterior, np.full(days, at), ages).T, strict=True):
            results.add(
                "curves", population, curve="daily_chick_survival", series=series, x=float(age), **interval(draws)
            )


def compare_models(results: Results, inputs: Inputs, population: str, broods: Broods, settings: Parts) -> None:
    """Fit each model to the broods alone, and score it by leaving out one pair of counts at a time."""
    years = broods.years[broods.at.min() : broods.at.max() + 1]
    alone = Broods(broods.records, years)
    spread = settings.rates.get("chick_survival", Rate()).coefficient_sd
    # LOO takes few draws, so the chains need only be long enough to pass their diagnostics.
    draws = min(inputs.sampler.draws, max(LOO_DRAWS, int(2 * inputs.sampler.min_ess)))
    inputs = replace(inputs, sampler=inputs.sampler.model_copy(update={"draws": draws}), extensions={})

    def score(name: str) -> tuple[Fit, np.ndarray, int]:
        rate = dict(zip(("by_year", "by_age"), MODELS[name], strict=True)) | {"coefficient_sd": spread}
        form = Parts.model_validate({"rates": {RATE: rate}, "fledging_days": settings.fledging_days})
        model, _ = build_model(JointModel(population, years, [alone], form), inputs)
        fit = inputs.sample(model, population, name, SamplerOptions(0.8))
        posterior = thinned(fit, LOO_DRAWS)
        with parallel.off_turn():
            log_likelihood = alone.log_likelihood(posterior)
        elpd, pareto_k = pointwise_loo(log_likelihood)
        return fit, elpd[alone.each("broods")], int(alone["broods"] @ (pareto_k > 0.7))

    possible = [
        name
        for name, (by_year, by_age) in MODELS.items()
        if (by_year == "constant" or len(years) > 1) and (np.ptp(alone["age_days"]) or not by_age)
    ]
    scores = {}
    for name, (fit, elpd, unreliable) in zip(possible, parallel.each(score, possible), strict=True):
        results.describe_fit(population, fit, f"chick survival: {name}")
        scores[name] = elpd, unreliable
    ranked = sorted(scores, key=lambda name: -scores[name][0].sum())
    for rank, name in enumerate(ranked, 1):
        elpd, unreliable = scores[name]
        gap = elpd - scores[ranked[0]][0]
        results.add(
            "model_comparison",
            population,
            model=name,
            rank=rank,
            elpd_loo=elpd.sum(),
            elpd_difference=gap.sum(),
            difference_se=gap.std() * np.sqrt(len(gap)),
            unreliable_points=unreliable,
        )
