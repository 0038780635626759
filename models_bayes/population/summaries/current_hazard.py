"""Today's pressure on a population, from its fitted life cycle."""

import numpy as np

from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.state_space import HAZARD_STEP, StateSpace
from models_bayes.population.process.removal_hazard import HARDENING, RECENT_YEARS, RemovalHazard
from stifftail.study.base import Normal


def scarcity_draws(stated: float | Normal, draws: int, rng: np.random.Generator) -> np.ndarray:
    """From its prior."""
    if isinstance(stated, Normal):
        return rng.gamma((stated.mean / stated.sd) ** 2, stated.sd**2 / stated.mean, draws)
    return np.full(draws, stated)


def current_hazard(part: StateSpace, fit: Fit, rng: np.random.Generator) -> RemovalHazard | None:
    """None if no complete year had removals."""
    timeline, efforts = part.timeline, part.timeline.efforts
    complete = len(timeline.years) - 1
    if not timeline.removed[:complete].any():
        return None
    shares = timeline.effort_shares[:complete]
    active = np.flatnonzero((timeline.removed[:complete] > 0) | (shares > 0))
    has_stopped = not {*active, *timeline.unknown} & set(range(complete - RECENT_YEARS, complete))
    last = max(active[-1] + 1, min(RECENT_YEARS, complete)) if has_stopped else complete
    recent = np.arange(max(last - RECENT_YEARS, active[0]), last)
    if is_recorded := bool((shares[recent] >= 0.5).any()):
        recent = recent[(shares[recent] >= 0.5) | (timeline.removed[recent] == 0) & ~np.isin(recent, timeline.unknown)]
    hazards = -np.log1p(-fit["removal_rate"][:, recent])
    draws = len(hazards)
    scarcity = fit.get("scarcity", scarcity_draws(part.structure.removals.scarcity, draws, rng))
    per_effort = _per_effort(part, fit, recent, scarcity)
    spent = efforts.spent[recent].mean(axis=0) * is_recorded
    if is_recorded:
        hazard = per_effort @ spent + (hazards * (1 - shares[recent])).mean(axis=1)
        noise = drift = np.zeros(draws)
    else:
        noise = drift = fit.get("hazard_step", np.full(draws, HAZARD_STEP.mean))
        # A few years' removals give their own rate only so closely.
        doubt = np.sqrt(1 / (timeline.removed[recent].sum() + 1) + noise**2 / len(recent))
        hazard = hazards.mean(axis=1) * np.exp(doubt * rng.standard_normal(draws))
    if is_inferred := bool(part.catches) and not is_recorded:
        usual = efforts.caught.sum(axis=0).argmax()
        spent[usual] = np.median(hazard / per_effort[:, usual])
    if part.catches:
        noise = np.sqrt(np.log1p(fit["catch_error"] ** 2))
    hardest = -np.log1p(-np.median(fit["removal_rate"], axis=0).max())
    return RemovalHazard(
        hazard,
        per_effort,
        _mean_size(fit["classes"][:, recent].sum(axis=2)),
        scarcity,
        noise,
        drift,
        fit["selectivity"].mean(axis=0).reshape(2, -1),
        tuple(efforts.methods) if part.catches else (),
        tuple(spent.tolist()) if part.catches else (),
        has_stopped,
        is_inferred,
        HARDENING * isinstance(part.structure.removals.scarcity, Normal),
        float(hardest / max(np.median(hazard), 1e-12)),
    )


def _per_effort(part: StateSpace, fit: Fit, recent: np.ndarray, scarcity: np.ndarray) -> np.ndarray:
    if part.catches is None:
        return np.zeros((len(scarcity), 0))
    ease = ((_mean_size(fit["exposure"][:, recent]) + 1) / (fit["catchability_size"] + 1)) ** scarcity
    reported = fit.get("reported_share", part.structure.removals.reported)
    return fit["catchability"] * (ease / reported)[:, None]


def _mean_size(animals: np.ndarray) -> np.ndarray:
    return np.expm1(np.log1p(animals).mean(axis=1))
