"""Project a population in whole animals, with parameter uncertainty and environmental and demographic stochasticity.

Each trajectory follows one posterior draw, and takes the rates of a random year at each step:

    survivors ~ Binomial(animals, survival)      births ~ Poisson(expected births)
    removed   ~ Binomial(animals, 1 - exp(-hazard)) under an effort, or else a stated number or share

See docs/management.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_bayes.fitting.statistics import resample
from models_bayes.management.dynamics import Dynamics
from models_bayes.population.life_cycle import Year
from models_bayes.population.process.demographic_stochasticity import CEILING, DemographicStochasticity
from models_bayes.population.process.removal_hazard import HAZARD_STEP_DF, RemovalHazard


@dataclass(frozen=True)
class Take:
    """The removal of a number of animals, or of a share of them, whatever the effort that it needs."""

    has_bred: bool
    number: int | np.ndarray = 0
    """The number to remove, for all trajectories or for each."""
    share: float = 0
    classes: tuple[int, ...] = ()
    """The classes that the animals are taken from. If none are listed, all are."""


@dataclass(frozen=True)
class Effort:
    """The spending of an effort, which removes as many animals as their catchability allows."""

    amount: float | np.ndarray
    """A multiple of today's effort or, with a `method`, so many units of that method's."""
    selectivity: np.ndarray
    """Each class's share of the hazard before and after breeding, as in `RemovalHazard.selectivity`."""
    method: int | None = None
    drifts: bool = False
    """Whether the hazard wanders as it has on record, and is not held to an effort."""


Plan = Sequence[Sequence[Take | Effort]]
"""The removals of each year."""


@dataclass
class Trajectories:
    """The simulated paths of a projection. Arrays are by year and trajectory, starting with the last census."""

    sizes: np.ndarray
    """The animals of the classes that make up the model's population size."""
    alive: np.ndarray
    """The animals of all classes."""
    counted: np.ndarray
    """The animals of the classes that a count includes."""
    removed: np.ndarray
    """The animals removed since the census before."""
    implied: np.ndarray
    """The multiple of today's effort that the year's fixed numbers or shares would need."""
    draw: np.ndarray
    """The index of the posterior draw that each trajectory follows."""


def project(
    dynamics: Dynamics, plan: Plan, trajectories: int, rng: np.random.Generator, immigration: float = 0
) -> Trajectories:
    """Run a plan from the last census. `immigration` is a mean number of arrivals a year, beyond any in the model."""
    cycle, fate, sites = dynamics.cycle, DemographicStochasticity(rng, dynamics.females_only), dynamics.sites
    draw = resample(np.arange(len(dynamics.classes) // sites), trajectories, rng)
    rows = (draw[:, None] * sites + np.arange(sites)).ravel()
    effort_model = EffortModel(dynamics.removal_hazard.take(rows), fate) if dynamics.removal_hazard else None
    classes = fate.classes(dynamics.classes[rows].T)
    history = np.zeros((len(plan) + 1, cycle.size, len(rows)), np.int64)
    removed, implied = np.zeros((len(plan) + 1, len(rows)), np.int64), np.zeros((len(plan) + 1, len(rows)))
    history[0] = classes
    for t, removals in enumerate(plan, 1):
        like = rng.integers(dynamics.rates[cycle.survival].shape[1], size=len(rows))
        rates = {name: values[rows, like] for name, values in dynamics.rates.items()}
        year = Year(cycle, list(classes), rates, fate, dynamics.density_dependence_of(rows))
        efforts = [removal for removal in removals if isinstance(removal, Effort)]
        hazards = effort_model.hazards(efforts, classes.sum(axis=0)) if effort_model and efforts else np.zeros((2, 1))
        for has_bred, time in zip((False, True), dynamics.removal_times, strict=True):
            takes = [removal for removal in removals if isinstance(removal, Take) and removal.has_bred == has_bred]
            if not takes and not hazards[int(has_bred)].any():
                continue
            year.advance(time, has_bred)
            present = np.array(np.broadcast_arrays(*year.animals))
            removed[t] += present.sum(axis=0)
            for take in takes:
                chosen = list(take.classes or range(len(present)))
                there = present[chosen]
                taken = rng.binomial(there, take.share) if take.share else fate.taken(there, take.number)
                present[chosen] -= taken
                if effort_model:
                    implied[t] += effort_model.needed(take, there.sum(axis=0), taken.sum(axis=0), classes.sum(axis=0))
            if hazards[int(has_bred)].any():
                present = rng.binomial(present, np.exp(-hazards[int(has_bred)]))
            removed[t] -= present.sum(axis=0)
            year.animals = list(present)
        classes = np.array(year.close())
        if dynamics.process_noise is not None:
            classes = fate.rounded(classes * np.exp(dynamics.process_noise[rows] * rng.standard_normal(len(rows))))
        if immigration or "immigrants" in rates:
            for at, share in cycle.arrivals.items():
                classes[at] += rng.poisson(share * (immigration / sites + rates.get("immigrants", 0)), len(rows))
        history[t] = classes = np.minimum(classes, CEILING)

    def whole(by_row: np.ndarray) -> np.ndarray:
        return by_row if sites == 1 else by_row.reshape(len(by_row), trajectories, sites).sum(axis=2)

    sizes, counted = (whole(history[:, list(some)].sum(axis=1)) for some in (cycle.sized, cycle.counted))
    return Trajectories(sizes, whole(history.sum(axis=1)), counted, whole(removed), whole(implied) / sites, draw)


class EffortModel:
    """Turns effort into hazards, and removals into the effort that they need."""

    def __init__(self, removal_hazard: RemovalHazard, fate: DemographicStochasticity) -> None:
        self.removal_hazard, self.recent_hazard, self.fate = (
            removal_hazard.held_to_effort(),
            removal_hazard.hazard,
            fate,
        )
        self.log_drift = np.zeros(len(removal_hazard.hazard))

    def hazards(self, efforts: list[Effort], animals: np.ndarray) -> np.ndarray:
        """The hazards that a year's efforts give, by side of breeding, class and trajectory."""
        removal_hazard = self.removal_hazard
        shape = (*removal_hazard.selectivity.shape, len(animals))
        held, free = np.zeros(shape), np.zeros(shape)
        for effort in efforts:
            unit = removal_hazard.hazard if effort.method is None else removal_hazard.per_effort[:, effort.method]
            hazard = effort.selectivity[:, :, None] * effort.amount * (self.recent_hazard if effort.drifts else unit)
            (free if effort.drifts else held)[:] += hazard
        if any(effort.drifts for effort in efforts):
            self.log_drift += removal_hazard.drift * self.fate.rng.standard_t(HAZARD_STEP_DF, len(animals))
            free *= np.exp(self.log_drift.clip(-30, 30))
        if held.any():
            removal_hazard = removal_hazard.at_effort(
                held.sum(axis=(0, 1)) / (removal_hazard.selectivity.sum() * removal_hazard.hazard + 1e-12)
            )
            held *= removal_hazard.relative_catchability(animals) * self.fate.varied(removal_hazard.noise)
            intended = held.sum(axis=0) + 1e-12
            today = removal_hazard.selectivity.sum(axis=0)[:, None] * removal_hazard.hazard
            held *= removal_hazard.achieved(intended, today) / intended
        return held + free

    def needed(self, take: Take, present: np.ndarray, taken: np.ndarray, animals: np.ndarray) -> np.ndarray:
        """The multiple of today's effort that a take needs, given that each animal is harder to find than the last."""
        removal_hazard = self.removal_hazard
        today = (
            removal_hazard.hazard * (catchable(removal_hazard)[list(take.classes)].mean() if take.classes else 1)
            + 1e-12
        )
        achieved, multiple = np.log((present + 0.5) / (present - taken + 0.5)), np.ones(len(today))
        for _ in range(4):  # Each round finds the animals a little harder to catch than the last.
            at_effort = removal_hazard.at_effort(multiple)
            multiple = at_effort.intended(achieved, today) / today / at_effort.relative_catchability(animals)
        return multiple


def catchable(removal_hazard: RemovalHazard) -> np.ndarray:
    """Each class's yearly hazard as a multiple of an average animal's. A class that is now spared takes the mean."""
    yearly = removal_hazard.selectivity.sum(axis=0)
    is_hunted = yearly > 0.05 * yearly.max()
    return np.where(is_hunted, yearly, yearly[is_hunted].mean())
