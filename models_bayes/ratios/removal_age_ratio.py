"""Vital rates from the share of immatures among the animals removed in midwinter.

    immature share  p_t ~ Beta(immatures + 1, adults + 1)

Source: Tableau et al. (2024); see docs/ratios.md.
"""

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from models_bayes.ratios.age_ratio import AgeSample, add_rates, note_samples
from stifftail.study.ratios import AgeRatio


def run(settings: AgeRatio, inputs: Inputs) -> Results:
    results = Results(inputs.name)
    results.prior(None, "immature_share", "Beta(1, 1)")
    for population in inputs.populations("annual_inputs"):
        shares: dict[int, AgeSample] = {}
        small = []
        winters = inputs.of("annual_inputs", population)[
            "year", "midwinter_removed_immature", "midwinter_removed_adult"
        ]
        for year, immature, adult in winters.iter_rows():
            if (aged := immature + adult) > settings.minimum_sample:
                shares[year] = AgeSample(inputs.rng(population, year).beta(immature + 1, adult + 1, EXACT_DRAWS), aged)
            elif aged:
                small.append(year)
        note_samples(results, population, settings, bool(shares), small)
        if shares:
            add_rates(results, inputs, settings, population, shares)
    return results
