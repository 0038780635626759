"""The likelihoods of what is seen of the population itself: its totals, and samples of its classes.

    total_t   ~ NegativeBinomial or Normal, about detection x the animals in the classes counted
    a sample  ~ DirichletMultinomial(animals classified, share of each group / error^2)

See docs/population.md.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from models_bayes.fitting import priors
from models_bayes.fitting.coordinates import fold
from models_bayes.fitting.distributions import DirichletMultinomial, dimension
from models_bayes.fitting.predictive import Observed
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.structure import Counting
from models_bayes.population.process.timeline import Timeline
from stifftail.study.base import Normal

SAMPLE_ERRORS = {"classified": "classification_error", "plumage": "plumage_error", "removal_ages": "removal_age_error"}
GROUP_NAMES = {"plumage": ["male-like", "female-like"], "removal_ages": ["young", "old"]}
MOST_METHODS = 4
LEAST_VARIANCE = 1e-7
"""Below this, the log gamma functions of a likelihood cancel to noise, in which a chain can stick."""


def gamma_prior(rates: Rates, name: str, moments: Normal, dims: str | None = None) -> Any:
    """Add a parameter with a gamma prior to the model, and record that prior for the report."""
    rates.note_prior(name, priors.gamma(moments))
    return pm.Gamma(name, mu=moments.mean, sigma=moments.sd, dims=dims)


class Totals:
    """The totals: negative binomial, or normal with a constant sd or CV. A total's stated error is added to that."""

    def __init__(self, timeline: Timeline, counting: Counting) -> None:
        fitted = ~np.isnan(timeline.totals)
        fitted[0] &= counting.first is None
        self.counting, self.at = counting, np.flatnonzero(fitted)
        self.values, self.known = timeline.totals[fitted], timeline.errors[fitted]
        self.years = timeline.years[fitted]
        self.limit, self.rough_error = counting.limit(timeline.totals), counting.rough_error(timeline.totals)
        self.known_shares = self.known / np.maximum(self.values, timeline.least)
        if counting.error == "proportional":
            # Such an error would vanish with the size, and a zero would then draw the size down without end.
            self.known = np.where(self.values == 0, np.maximum(self.known, timeline.least), self.known)

    def error(self, rates: Rates) -> Any:
        """Add the count error to the model, with its prior."""
        if self.counting.error_prior:
            return gamma_prior(rates, "count_error", self.counting.error_prior)
        unit = ", as a share of the total" if self.counting.error == "proportional" else ""
        rates.priors["count_error"] = f"Uniform(0, {self.limit:g}){unit}"
        return fold(pm.Uniform("count_error", 0, self.limit), self.limit, self.rough_error)

    def add_likelihood(self, fitted_total: Any, error: Any) -> list[Observed]:
        expected, dims = fitted_total[self.at], dimension("totals_year", self.years)
        if self.counting.error == "negative_binomial":
            shape = 1 / (error**2 + self.known_shares**2 + LEAST_VARIANCE)
            totals = pm.NegativeBinomial("totals", mu=expected, alpha=shape, observed=np.round(self.values), dims=dims)
        else:
            sd = pt.sqrt((error * expected if self.counting.error == "proportional" else error) ** 2 + self.known**2)
            totals = pm.Normal("totals", expected, sd, observed=self.values, dims=dims)
        return [Observed(totals, self.years)]


class Samples:
    """The samples of one kind. They are overdispersed, since like animals keep together and a flock may be seen twice.

    Surveys that tell different groups apart are different methods, so each has its own error.
    """

    def __init__(self, kind: str, timeline: Timeline, cycle: LifeCycle) -> None:
        every = timeline.all_samples
        years = [year for year, found in zip(timeline.years, timeline.samples, strict=True) for _ in found]
        firsts = np.cumsum([0, *(len(sample.groups) for sample in every)])
        mine = [at for at, sample in enumerate(every) if sample.kind == kind]
        self.kind, self.cycle, self.samples = kind, cycle, [every[at] for at in mine]
        self.years = np.array(years)[mine]
        self.first_share = firsts[mine]
        """The index of each sample's first group among the shares that the state process gives."""
        methods = list(dict.fromkeys(sample.groups for sample in self.samples))
        self.method = np.array([methods.index(sample.groups) for sample in self.samples])

    def variances(self, rates: Rates, error: Normal) -> Any:
        """For each sample, one over the size of its Dirichlet. Methods beyond the first few share the first's."""
        count = min(self.method.max() + 1, MOST_METHODS)
        dims = dimension(f"{self.kind}_method", range(1, count + 1)) if count > 1 else None
        errors = gamma_prior(rates, SAMPLE_ERRORS[self.kind], error, dims)
        return (errors**2 + np.full(count, LEAST_VARIANCE))[np.where(self.method < count, self.method, 0)]

    def add_likelihood(self, shares: Any, variances: Any) -> list[Observed]:
        """Add a variable for each method."""
        observed = []
        for method in range(self.method.max() + 1):
            name = f"{self.kind}_{method + 1}" if self.method.any() else self.kind
            mine = np.flatnonzero(self.method == method)
            animals = np.array([self.samples[at].animals for at in mine], float)
            group = np.arange(animals.shape[1])
            dims = dimension(f"{name}_year", self.years[mine]), dimension(f"{name}_group", self._labels(mine[0]))
            parameters = animals.sum(axis=1), shares[self.first_share[mine, None] + group], 1 / variances[mine]
            variable = DirichletMultinomial().add(name, *parameters, observed=animals, dims=dims)
            # The groups of a sample add up to it, so runs are looked for in the first alone.
            observed.append(Observed(variable, np.where(group == 0, self.years[mine, None], np.nan)))
        return observed

    def _labels(self, at: int) -> list[str]:
        named = (" and ".join(map(self.cycle.label, group)) for group in self.samples[at].groups)
        return GROUP_NAMES.get(self.kind) or list(named)
