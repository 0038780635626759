"""count ~ NegativeBinomial(site effect x year effect x month effect), with the site effects summed out.

Given the few shared parameters, sites are independent and each has one unknown, its log-normal effect.
Adaptive Gauss-Hermite quadrature integrates that out, in time proportional to the number of counts.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from models_bayes.index.counts import SiteCounts

STEP_SD = 1.0
"""Prior standard deviation of the change in log year effect from one year to the next."""
MONTH_SD = 2.0
LEVEL_SD = 3.0
LEAST_VARIANCE = 1e-5
"""Keeps the negative binomial's shape finite for counts that are plain Poisson."""


class Evaluation(NamedTuple):
    log_density: float
    gradient: np.ndarray | None
    nodes: np.ndarray
    """Log site effects, by node and site."""
    weights: np.ndarray
    """Their posterior probabilities."""


class Marginal:
    """A point is: contrasts of the counted years, contrasts of months, the mean log site effect, its log spread,
    and the counts' extra coefficient of variation (with either sign)."""

    def __init__(self, data: SiteCounts, dispersion_sd: float) -> None:
        self.data, self.dispersion_sd, self.sites = data, dispersion_sd, len(data.sites)
        self.fitted = np.unique(data.occasion_year[data.occasion])
        years, months = (linalg.null_space(np.ones((1, n))) for n in (len(self.fitted), data.months))
        self.year_basis = np.zeros((len(data.years), len(self.fitted) - 1))
        self.year_basis[self.fitted] = years
        self.design = np.hstack([self.year_basis[data.occasion_year], months[data.occasion_month]])
        steps = np.diff(years, axis=0) / (STEP_SD * np.sqrt(np.diff(self.fitted))[:, None])
        self.precision = linalg.block_diag(steps.T @ steps, np.eye(data.months - 1) / MONTH_SD**2)

        exact = ~data.is_bound
        self.site, self.occasion, self.y = data.site[exact], data.occasion[exact], data.count[exact]
        bound = data.is_bound & (data.count > 0)
        self.bound_site, self.bound_occasion, self.bound = (
            data.site[bound],
            data.occasion[bound],
            np.ceil(data.count[bound]),
        )
        self.values, self.repeats = np.unique(self.y, return_counts=True)
        self.visits = np.bincount(self.site, minlength=self.sites)
        self._visited = np.flatnonzero(self.visits)
        self._starts = np.searchsorted(self.site, self._visited)
        self.site_totals = self._by_site(self.y)
        self.occasion_totals = np.bincount(self.occasion, self.y, len(self.design))
        visits = np.bincount(data.site, minlength=self.sites)
        self.centres = np.log((np.bincount(data.site, data.count) + 0.5) / visits)
        self.level = float(self.centres.mean())
        # A site with many animals has a nearly normal posterior, which few nodes capture.
        nodes, weights = special.roots_hermitenorm(
            5 if np.quantile(self.site_totals, 0.2) > 20 and len(self.y) > 20_000 else 11
        )
        self.z, self.log_weights = nodes[:, None], (np.log(weights) + nodes**2 / 2)[:, None]
        self.start = np.r_[np.zeros(self.design.shape[1]), self.level, np.log(self.centres.std() + 0.2), 0.5]

    def _by_site(self, values: np.ndarray) -> np.ndarray:
        """Sums over each site's exact counts. They lie together, which is far quicker than scattering."""
        sums = np.zeros(self.sites)
        sums[self._visited] = np.add.reduceat(values, self._starts)
        return sums

    def unpack(self, point: np.ndarray) -> tuple[np.ndarray, float, float, float]:
        """Log occasion effects, the mean and spread of log site effects, and the negative binomial's shape."""
        return self.design @ point[:-3], point[-3], np.exp(point[-2]), 1 / (point[-1] ** 2 + LEAST_VARIANCE)

    def recentre(self, point: np.ndarray) -> None:
        """Move the starting guess of every site's mode to `point`. Evaluations near it then need one step."""
        self.centres = self._modes(point, 12)[0]

    def _modes(self, point: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        log_b, mean, spread, k = self.unpack(point)
        u, b = self.centres, np.exp(log_b)[self.occasion]
        for _ in range(steps):
            mu = np.repeat(np.exp(u), self.visits) * b
            p = mu / (mu + k)
            slope = self.site_totals - self._by_site(expected := (self.y + k) * p) - (u - mean) / spread**2
            curvature = self._by_site(expected * (1 - p)) + 1 / spread**2
            if len(self.bound):
                mu = np.exp(u[self.bound_site] + log_b[self.bound_occasion])
                score = _tail(self.bound, mu, k)[1]
                slope += np.bincount(self.bound_site, score, self.sites)
                bend = score * (score + (self.bound + k) * mu / (mu + k) - self.bound)
                curvature += np.bincount(self.bound_site, np.maximum(bend, 0), self.sites)
            u = u + np.clip(slope / curvature, -1, 1)
        return u, 1 / np.sqrt(curvature)

    def __call__(self, point: np.ndarray, gradient: bool = False) -> Evaluation:
        log_b, mean, spread, k = self.unpack(point)
        modes, widths = self._modes(point, 1 if len(self.z) == 5 else 3)
        u, b, y_k = modes + widths * self.z, np.exp(log_b)[self.occasion] / k, self.y + k
        standard = (u - mean) / spread
        logs = self.site_totals * u - standard**2 / 2 + np.log(widths / spread) + self.log_weights
        for node, effects in enumerate(np.exp(u)):
            logs[node] -= self._by_site(y_k * np.log(1 + np.repeat(effects, self.visits) * b))
        if len(self.bound):
            bound_mu = np.exp(u[:, self.bound_site] + log_b[self.bound_occasion])
            tail, tail_score = _tail(self.bound, bound_mu, k)
            logs += [np.bincount(self.bound_site, row, self.sites) for row in tail]
        top = logs.max(axis=0)
        weights = np.exp(logs - top)
        total = weights.sum(axis=0)
        weights /= total
        prior = -np.r_[
            self.precision @ point[:-3], (mean - self.level) / LEVEL_SD**2, point[-2], point[-1] / self.dispersion_sd**2
        ]
        density = (top + np.log(total)).sum() + self.occasion_totals @ log_b
        density += self.repeats @ (special.gammaln(self.values + k) - special.gammaln(k) - self.values * np.log(k))
        density += prior @ (point - np.r_[np.zeros(len(point) - 3), self.level, 0, 0]) / 2
        if not gradient:
            return Evaluation(density, None, u, weights)

        # The gradient of an integral is the posterior mean of the gradient under it.
        ratio, w = np.exp(u)[:, self.site] * b, weights[:, self.site]
        expected = y_k * (w * ratio / (1 + ratio)).sum(axis=0)
        by_occasion = self.occasion_totals - np.bincount(self.occasion, expected, len(log_b))
        by_k = self.repeats @ (special.digamma(self.values + k) - special.digamma(k) - self.values / k)
        by_k += expected.sum() / k - (w * np.log1p(ratio)).sum()
        if len(self.bound):
            w = weights[:, self.bound_site]
            by_occasion += np.bincount(self.bound_occasion, (w * tail_score).sum(axis=0), len(log_b))
            by_k += (w * (_tail(self.bound, bound_mu, k * (1 + 1e-5))[0] - tail)).sum() / (k * 1e-5)
        shared = (weights * standard).sum() / spread, (weights * (standard**2 - 1)).sum(), -2 * point[-1] * k**2 * by_k
        return Evaluation(density, prior + np.r_[by_occasion @ self.design, shared], u, weights)


def _tail(bound: np.ndarray, mu: np.ndarray, k: float) -> tuple[np.ndarray, np.ndarray]:
    """log P(count >= bound), and its derivative in log mu."""
    p = mu / (mu + k)
    log_edge = bound * np.log(p) - k * np.log1p(mu / k) - special.betaln(bound, k)
    tail = special.betainc(bound, k, p)
    # Far in the tail the probability underflows, and is close to its first term.
    log_tail = np.where(tail > 1e-280, np.log(np.maximum(tail, 1e-280)), log_edge - np.log(bound))
    return log_tail, np.exp(log_edge - log_tail)
