"""Draw from the marginal posterior: by importance sampling where it is nearly normal, else by NUTS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from models_bayes.index.marginal import Evaluation, Marginal
from stifftail.study.schema import Sampler

PROPOSALS = 2000
DRAWS = 2000
BATCH = 200
AMPLE_ESS = 1100
LEAST_EFFICIENCY = 0.3


@dataclass
class Draws:
    points: np.ndarray
    site_effects: np.ndarray
    """Log effects, by draw and site."""
    diagnostics: dict[str, Any]
    """A row of results.fits."""


def draw_posterior(
    model: Marginal,
    sampler: Sampler,
    rng: np.random.Generator,
    label: str,
    announce: Callable[[str], None] = lambda _: None,
) -> Draws:
    with np.errstate(all="ignore"):
        mode, root = _laplace(model)
        return _by_importance(model, mode, root, sampler, rng) or _by_nuts(
            model, mode, root, sampler, rng, label, announce
        )


def _laplace(model: Marginal) -> tuple[np.ndarray, np.ndarray]:
    """The mode, and a square root of the covariance there."""

    def cost(step: np.ndarray) -> tuple[float, np.ndarray]:
        model.recentre(point := mode + root @ step)
        found = model(point, gradient=True)
        return -found.log_density, -np.asarray(found.gradient) @ root

    mode = model.start
    root = np.eye(len(mode)) / np.sqrt(model.sites + 10)
    for iterations in (25, 40):  # The second search runs in coordinates that the first has made round.
        steps = optimize.minimize(
            cost,
            np.zeros(len(mode)),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": iterations, "ftol": 1e-12, "gtol": 0.01},
        )
        model.recentre(mode := mode + root @ steps.x)
        here, *near = (np.asarray(model(p, gradient=True).gradient) for p in (mode, *(mode + 1e-4 * np.eye(len(mode)))))
        hessian = (here - np.array(near)) / 1e-4
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        root = vectors / np.sqrt(np.maximum(np.abs(values), 0.1))
    return mode, root


def _site_effects(found: Evaluation, rng: np.random.Generator) -> np.ndarray:
    node = (found.weights.cumsum(axis=0)[:-1] < rng.random(found.weights.shape[1])).sum(axis=0)
    return found.nodes[node, np.arange(len(node))].astype(np.float32)


def _by_importance(
    model: Marginal, mode: np.ndarray, root: np.ndarray, sampler: Sampler, rng: np.random.Generator
) -> Draws | None:
    """Exact but for Monte Carlo error, and one evaluation a draw. None if the weights are too uneven to trust."""
    freedom = 10 * len(mode)  # Tails a little heavier than normal keep the weights bounded.
    steps = rng.standard_normal((PROPOSALS, len(mode))) * np.sqrt(freedom / rng.chisquare(freedom, (PROPOSALS, 1)))
    points = mode + steps @ root.T
    logs, effects = (freedom + len(mode)) / 2 * np.log1p((steps**2).sum(axis=1) / freedom), []
    for done, point in enumerate(points, 1):
        found = model(point)
        logs[done - 1] += found.log_density
        effects.append(_site_effects(found, rng))
        if done % BATCH == 0:
            weights = np.exp(logs[:done] - logs[:done].max())
            effective = weights.sum() ** 2 / (weights**2).sum()
            if not effective >= LEAST_EFFICIENCY * done:
                return None
            if effective >= max(AMPLE_ESS, sampler.min_ess):
                break
    if effective < sampler.min_ess:
        return None
    kept = rng.permutation(np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(DRAWS) + rng.random()) / DRAWS))
    diagnostics = {"model": "importance sampling", "chains": 1, "draws": done, "attempts": 1, "divergences": 0}
    return Draws(points[kept], np.array(effects)[kept], diagnostics | {"min_ess_bulk": effective})


def _by_nuts(
    model: Marginal,
    mode: np.ndarray,
    root: np.ndarray,
    sampler: Sampler,
    rng: np.random.Generator,
    label: str,
    announce: Callable[[str], None],
) -> Draws:
    from models_bayes.fitting.sampling import sample_function

    def density(step: np.ndarray) -> tuple[float, np.ndarray]:
        found = model(mode + root @ step, gradient=True)
        return found.log_density, np.asarray(found.gradient) @ root

    def report(steps: np.ndarray) -> dict[str, np.ndarray]:
        points = mode + steps @ root.T
        points[..., -1] = np.abs(points[..., -1])
        return {"year_effect": points[..., : model.year_basis.shape[1]] @ model.year_basis.T, "shared": points}

    fit = sample_function(
        density,
        len(mode),
        report,
        sampler.model_copy(update={"draws": max(sampler.draws // 3, 10), "tune": max(sampler.tune // 3, 10)}),
        rng,
        label,
        announce,
    )
    points = fit["shared"][rng.permutation(len(fit["shared"]))[:DRAWS]]
    return Draws(
        points, np.array([_site_effects(model(point), rng) for point in points]), fit.diagnostics | {"model": "main"}
    )
