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
from models_bayes.fitting.checks import Posterior, Replicates
from models_bayes.fitting.spreads import signed_spread
from models_bayes.population.process.rates import Rates
from models_bayes.population.process.structure import Counting
from models_bayes.population.process.timeline import Timeline
from stifftail.study.base import Normal

SAMPLE_ERRORS = {"classified": "classification_error", "plumage": "plumage_error", "removal_ages": "removal_age_error"}
MOST_METHODS = 4
LEAST_VARIANCE = 1e-7
"""Below this, the log gamma functions of a likelihood cancel to noise, in which a chain can stick."""


def gamma_prior(rates: Rates, name: str, moments: Normal, shape: tuple[int, ...] = ()) -> Any:
    """Add a parameter with a gamma prior to the model, and record that prior for the report."""
    rates.note_prior(name, priors.gamma(moments))
    return pm.Gamma(name, mu=moments.mean, sigma=moments.sd, shape=shape)


class Totals:
    """The totals: negative binomial, or normal with a constant sd or CV. A total's stated error is added to that."""

    def __init__(self, timeline: Timeline, counting: Counting) -> None:
        fitted = ~np.isnan(timeline.totals)
        fitted[0] &= counting.first is None
        self.counting, self.at = counting, np.flatnonzero(fitted)
        self.values, self.known = timeline.totals[fitted], timeline.errors[fitted]
        self.years = timeline.years[fitted]
        self.known_shares = self.known / np.maximum(self.values, timeline.least)
        if counting.error == "proportional":
            # Such an error would vanish with the size, and a zero would then draw the size down without end.
            self.known = np.where(self.values == 0, np.maximum(self.known, timeline.least), self.known)

    def error(self, rates: Rates) -> Any:
        """Add the count error to the model, with its prior."""
        if self.counting.error_prior:
            return gamma_prior(rates, "count_error", self.counting.error_prior)
        proportional = self.counting.error == "proportional"
        limit = self.counting.error_limit or (1.0 if proportional else max(self.values.max(), 1.0))
        rates.priors["count_error"] = f"Uniform(0, {limit:g})" + (", as a share of the total" if proportional else "")
        return signed_spread("count_error", limit, min(0.05 * (1 if proportional else self.values.mean()), limit / 2))

    def add_likelihood(self, expected: Any, error: Any) -> None:
        if self.counting.error == "negative_binomial":
            shape = 1 / (error**2 + self.known_shares**2 + LEAST_VARIANCE)
            pm.NegativeBinomial("totals", mu=expected[self.at], alpha=shape, observed=np.round(self.values))
        else:
            variance = self._variance(expected[self.at], error)
            pm.Potential("totals", -(pt.log(variance) + (self.values - expected[self.at]) ** 2 / variance) / 2)

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        expected, error = posterior["fitted_total"][:, self.at], posterior["count_error"][:, None]
        if self.counting.error == "negative_binomial":
            shape = 1 / (error**2 + self.known_shares**2)
            copies = rng.poisson(rng.gamma(shape, expected / shape)).astype(float)
        else:
            copies = np.maximum(rng.normal(expected, np.sqrt(self._variance(expected, error))), 0)
        return Replicates(self.values, expected, copies, self.years)

    def _variance(self, expected: Any, error: Any) -> Any:
        return (error * expected if self.counting.error == "proportional" else error) ** 2 + self.known**2


class Samples:
    """The samples of one kind. They are overdispersed, since like animals keep together and a flock may be seen twice.

    Surveys that tell different groups apart are different methods, so each has its own error.
    """

    def __init__(self, kind: str, timeline: Timeline) -> None:
        samples = timeline.all_samples
        sizes = [len(sample.groups) for sample in samples]
        mine = np.repeat([sample.kind == kind for sample in samples], sizes)
        self.kind, self.at = kind, np.flatnonzero(mine)
        """The index of each of these samples' groups among the shares that the state process gives."""
        self.animals = np.concatenate([sample.animals for sample in samples]).astype(float)[mine]
        self.sample = np.unique(np.repeat(np.arange(len(samples)), sizes)[mine], return_inverse=True)[1]
        self.totals = np.bincount(self.sample, self.animals)
        years = [year for year, found in zip(timeline.years, timeline.samples, strict=False) for _ in found]
        """The year of each sample's first group, and NaN for its others, so that runs are sought in one group only."""
        is_first = np.diff(self.sample, prepend=-1) > 0
        self.years = np.where(is_first, np.repeat(years, sizes)[mine], np.nan)
        """The groups of a sample add up to it, so runs are looked for in the first alone."""
        methods = [sample.groups for sample in samples if sample.kind == kind]
        known = list(dict.fromkeys(methods))[:MOST_METHODS]
        self.method = np.array([known.index(groups) if groups in known else 0 for groups in methods])

    def variances(self, rates: Rates, error: Normal) -> Any:
        """For each sample, one over the size of its Dirichlet."""
        methods = self.method.max() + 1
        errors = gamma_prior(rates, SAMPLE_ERRORS[self.kind], error, (methods,) if methods > 1 else ())
        return (errors**2 + np.full(methods, LEAST_VARIANCE))[self.method]

    def add_likelihood(self, shares: Any, variances: Any) -> None:
        size = 1 / variances
        alpha = size[self.sample] * shares[self.at]
        # Written out because apportioned animals are not whole.
        groups = pt.gammaln(alpha + self.animals) - pt.gammaln(alpha)
        pm.Potential(self.kind, groups.sum() + (pt.gammaln(size) - pt.gammaln(size + self.totals)).sum())

    def replicate(self, posterior: Posterior, rng: np.random.Generator) -> Replicates:
        shares = posterior["sample_shares"][:, self.at]
        errors = posterior[SAMPLE_ERRORS[self.kind]].reshape(len(shares), -1)
        weights = rng.gamma(shares * errors[:, self.method[self.sample]] ** -2) + 1e-300
        copies = []
        for sample, total in enumerate(self.totals):
            mine = weights[:, self.sample == sample]
            copies.append(rng.multinomial(round(total), mine / mine.sum(axis=1, keepdims=True)))
        return Replicates(self.animals, shares * self.totals[self.sample], np.hstack(copies), self.years)
