"""Simulation-based calibration (Talts et al. 2018): the rank of each true value among its posterior draws.

If the model's density, its Jacobians and the sampler are all right, every rank is as likely as any other.
"""

import numpy as np
from scipy import stats

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.parallel import FitProgress
from models_bayes.fitting.sampling import sample
from models_bayes.registry import plans_of
from simulators.prior_studies import prior_study
from stifftail.study.analyses import Analyses
from stifftail.study.schema import Sampler

DRAWS = 99
"""A rank is among this many draws, spread over the chains so as to be nearly independent."""
Ranks = dict[str, int]


def ranks_of(analysis: str, seed: int, sampler: Sampler) -> tuple[Ranks, bool]:
    """Fit one study from the priors, and give its ranks and whether it converged. Of a series, three years count."""
    study = prior_study(analysis, seed)
    settings = Analyses.model_validate({analysis: study.settings}).chosen()[analysis]
    model, options = (plans_of(settings, Inputs(analysis, study.marts, background=study.background)) or {})["P"]
    fit = sample(model, sampler, np.random.default_rng(seed), analysis, options, FitProgress())
    ranks = {}
    for name, truth in study.truth.items():
        draws = fit[name][np.linspace(0, len(fit[name]) - 1, DRAWS).astype(int)]
        below = np.sum(draws < truth, axis=0)
        if not below.ndim:
            ranks[name] = int(below)
            continue
        labels = fit.posterior[fit.posterior[name].dims[2]].to_numpy()
        ranks |= {f"{name}[{labels[at]}]": int(below[at]) for at in sorted({0, len(below) // 2, len(below) - 1})}
    return ranks, fit.failure is None


def uniformity(studies: list[Ranks]) -> dict[str, float]:
    """For each quantity, the Kolmogorov-Smirnov p-value of its ranks against the uniform distribution."""
    return {
        name: stats.kstest([(each[name] + 0.5) / (DRAWS + 1) for each in studies], "uniform").pvalue
        for name in studies[0]
    }
