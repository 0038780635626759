"""Work out today's hazard of removal from the last years of a fitted life cycle."""

import numpy as np

from models_bayes.fitting.sampling import Fit
from models_bayes.population.likelihoods.state_space import HAZARD_STEP, StateSpace
from models_bayes.population.process.removal_hazard import HETEROGENEITY, RECENT_YEARS, RemovalHazard
from stifftail.study.base import Normal


def exponent_draws(stated: float | Normal, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Draws of the catchability exponent from its gamma prior, or its stated value repeated."""
    if isinstance(stated, Normal):
        return rng.gamma((stated.mean / stated.sd) ** 2, stated.sd**2 / stated.mean, draws)
    return np.full(draws, stated)


def current_hazard(states: StateSpace, fit: Fit, rng: np.random.Generator) -> RemovalHazard | None:
    """The mean hazard of the last few complete years, or of the last that had removals. None if none had any."""
    timeline, efforts = states.timeline, states.timeline.efforts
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
    exponent = fit.get("scarcity", exponent_draws(states.structure.removals.scarcity, draws, rng))
    per_effort = _per_effort(states, fit, recent, exponent)
    spent = efforts.spent[recent].mean(axis=0) * is_recorded
    if is_recorded:
        hazard = per_effort @ spent + (hazards * (1 - shares[recent])).mean(axis=1)
        noise = drift = np.zeros(draws)
    else:
        noise = drift = fit.get("hazard_step", np.full(draws, HAZARD_STEP.mean))
        # A few years' removals give their own rate only so closely.
        error = np.sqrt(1 / (timeline.removed[recent].sum() + 1) + noise**2 / len(recent))
        hazard = hazards.mean(axis=1) * np.exp(error * rng.standard_normal(draws))
    if is_inferred := bool(states.catches) and not is_recorded:
        usual = efforts.caught.sum(axis=0).argmax()
        spent[usual] = np.median(hazard / per_effort[:, usual])
    if states.catches:
        noise = np.sqrt(np.log1p(fit["catch_error"] ** 2))
    hardest = -np.log1p(-np.median(fit["removal_rate"], axis=0).max())
    return RemovalHazard(
        hazard,
        per_effort,
        _mean_size(fit["classes"][:, recent].sum(axis=2)),
        exponent,
        noise,
        drift,
        fit["selectivity"].mean(axis=0).reshape(2, -1),
        tuple(efforts.methods) if states.catches else (),
        tuple(spent.tolist()) if states.catches else (),
        has_stopped,
        is_inferred,
        HETEROGENEITY if isinstance(states.structure.removals.scarcity, Normal) else 0.0,
        float(hardest / max(np.median(hazard), 1e-12)),
    )


def _per_effort(states: StateSpace, fit: Fit, recent: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    """The hazard that one unit of each method's effort gives, at the population's size in the recent years."""
    if states.catches is None:
        return np.zeros((len(exponent), 0))
    relative_catchability = ((_mean_size(fit["exposure"][:, recent]) + 1) / (fit["catchability_size"] + 1)) ** exponent
    reported = fit.get("reported_share", states.structure.removals.reported)
    return fit["catchability"] * (relative_catchability / reported)[:, None]


def _mean_size(animals: np.ndarray) -> np.ndarray:
    return np.expm1(np.log1p(animals).mean(axis=1))
