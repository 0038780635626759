"""The `survey_design` analysis: how many birds must be classified by plumage for a wanted interval width.

    variance of a rate = (growth / m)^2 a (1 - a) / n + (growth x a)^2 var(1 / m)

This is the delta method, for n birds, a male-like share a, and a male share of adults m. See docs/management.md.
"""

import math

import numpy as np

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import pooled
from models_bayes.ratios.age_ratio import RATES
from stifftail.core.messages import Message
from stifftail.study.management import SurveyDesign

WIDTH_IN_SDS = 2 * 1.959964


def birds_needed(width: float, male_like: float, males: np.ndarray, growth: float) -> tuple[int | None, float]:
    """The sample that gives this width, or None, and the least width that the error in the male share allows."""
    floor = growth * male_like * (1 / males).std()
    room = (width / WIDTH_IN_SDS) ** 2 - floor**2
    per_bird = (growth / males.mean()) ** 2 * male_like * (1 - male_like)
    return math.ceil(per_bird / room) if room > 0 else None, WIDTH_IN_SDS * floor


def run(settings: SurveyDesign, inputs: Inputs) -> Results:
    """Plan for a winter like each population's average one."""
    results, animals = Results(inputs.name), inputs.background.animals
    for population, fit in inputs.earlier("plumage_ratio").items():
        males, growth = pooled(fit, "adult_male_share"), pooled(fit, "growth_rate")
        male_like = float(((1 - pooled(fit, "immature_share")) * males[:, None]).mean())
        typical = 1.0 if np.isnan(growth).all() else float(np.exp(np.nanmean(np.log(growth))))
        for rate in RATES:
            for width in settings.widths:
                birds, floor = birds_needed(width, male_like, males, 1 if rate == "immature_share" else typical)
                aim = Message("interval_width", width=width)
                if birds:
                    answer = Message("sample_needed", goal=aim, rate=rate, number=birds, animals=animals)
                else:
                    answer = Message("no_sample_suffices", goal=aim, rate=rate, least_width=floor)
                results.add(
                    "solutions",
                    population,
                    model="plumage_ratio",
                    question=aim,
                    subject=rate,
                    value=birds,
                    unit="birds a winter",
                    answer=answer,
                )
    return results
