"""How many birds must be classified by plumage for a wanted interval width."""

import math

import numpy as np

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import pooled
from models_bayes.ratios.age_ratio import RATES
from stifftail.core.parameters import label
from stifftail.study.management import SurveyDesign

WIDTH_IN_SDS = 2 * 1.959964


def birds_needed(width: float, male_like: float, males: np.ndarray, growth: float) -> tuple[int | None, float]:
    """The sample, by the delta method, and the width that uncertainty in the male share leaves with any sample."""
    floor = growth * male_like * (1 / males).std()
    room = (width / WIDTH_IN_SDS) ** 2 - floor**2
    per_bird = (growth / males.mean()) ** 2 * male_like * (1 - male_like)
    return math.ceil(per_bird / room) if room > 0 else None, WIDTH_IN_SDS * floor


def run(settings: SurveyDesign, inputs: Inputs) -> Results:
    """Plans for a winter like the population's average one."""
    results, animals = Results(inputs.name), inputs.background.animals
    for population, fit in inputs.earlier("plumage_ratio").items():
        males, growth = pooled(fit, "adult_male_share"), pooled(fit, "growth_rate")
        male_like = float(((1 - pooled(fit, "immature_share")) * males[:, None]).mean())
        typical = 1.0 if np.isnan(growth).all() else float(np.exp(np.nanmean(np.log(growth))))
        for rate in RATES:
            for width in settings.widths:
                birds, floor = birds_needed(width, male_like, males, 1 if rate == "immature_share" else typical)
                aim = f"a 95% interval {width:g} wide"
                text = (
                    f"For {aim} on {label(rate).lower()}, classify {birds:,} different {animals} a winter."
                    if birds
                    else (
                        f"No sample gives {aim} on {label(rate).lower()}: the male share makes it {floor:.2g}. Sex "
                        "more adults."
                    )
                )
                results.add(
                    "solutions",
                    population,
                    model="plumage_ratio",
                    question=aim,
                    subject=rate,
                    value=birds,
                    unit="birds a winter",
                    answer=text,
                )
    return results
