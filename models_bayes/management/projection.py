"""Project whole animals, with parameter, year-to-year and demographic uncertainty."""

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
    """A number of animals, or each animal's chance of being taken, whatever the effort that it needs."""

    has_bred: bool
    number: int | np.ndarray = 0
    """For all trajectories, or for each."""
    share: float = 0
    classes: tuple[int, ...] = ()
    """Those it takes from. None listed for all."""


@dataclass(frozen=True)
class Effort:
    amount: float | np.ndarray
    """A multiple of today's or, with a `method`, so many of its units."""
    selectivity: np.ndarray
    """As in `RemovalHazard`."""
    method: int | None = None
    drifts: bool = False
    """Whether the hazard wanders as it has on record, and is not held to an effort."""


Plan = Sequence[Sequence[Take | Effort]]
"""The removals of each year."""


@dataclass
class Trajectories:
    """By year and trajectory, starting with the last census."""

    sizes: np.ndarray
    """Animals of the classes that make up the model's size."""
    alive: np.ndarray
    """All animals."""
    counted: np.ndarray
    """Those that a count is of."""
    removed: np.ndarray
    """Since the census before."""
    implied: np.ndarray
    """The multiple of today's effort that those takes would need."""
    draw: np.ndarray
    """By trajectory, the posterior draw it follows."""


def project(
    dynamics: Dynamics, plan: Plan, trajectories: int, rng: np.random.Generator, immigration: float = 0
) -> Trajectories:
    cycle, fate, sites = dynamics.cycle, DemographicStochasticity(rng, dynamics.females_only), dynamics.sites
    draw = resample(np.arange(len(dynamics.classes) // sites), trajectories, rng)
    rows = (draw[:, None] * sites + np.arange(sites)).ravel()
    hunt = Hunt(dynamics.pressure.take(rows), fate) if dynamics.pressure else None
    classes = fate.classes(dynamics.classes[rows].T)
    history = np.zeros((len(plan) + 1, cycle.size, len(rows)), np.int64)
    removed, implied = np.zeros((len(plan) + 1, len(rows)), np.int64), np.zeros((len(plan) + 1, len(rows)))
    history[0] = classes
    for t, removals in enumerate(plan, 1):
        like = rng.integers(dynamics.rates[cycle.survival].shape[1], size=len(rows))
        rates = {name: values[rows, like] for name, values in dynamics.rates.items()}
        year = Year(cycle, list(classes), rates, fate, dynamics.crowding_of(rows))
        efforts = [removal for removal in removals if isinstance(removal, Effort)]
        hazards = hunt.hazards(efforts, classes.sum(axis=0)) if hunt and efforts else np.zeros((2, 1))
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
                if hunt:
                    implied[t] += hunt.needed(take, there.sum(axis=0), taken.sum(axis=0), classes.sum(axis=0))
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


class Hunt:
    """Turns effort into hazards, and removals into the effort that they need."""

    def __init__(self, pressure: RemovalHazard, fate: DemographicStochasticity) -> None:
        self.pressure, self.lately, self.fate = pressure.held_to_effort(), pressure.hazard, fate
        self.wandered = np.zeros(len(pressure.hazard))

    def hazards(self, efforts: list[Effort], animals: np.ndarray) -> np.ndarray:
        """A year's, by side of breeding, class and trajectory."""
        pressure = self.pressure
        shape = (*pressure.selectivity.shape, len(animals))
        held, free = np.zeros(shape), np.zeros(shape)
        for effort in efforts:
            unit = pressure.hazard if effort.method is None else pressure.per_effort[:, effort.method]
            hazard = effort.selectivity[:, :, None] * effort.amount * (self.lately if effort.drifts else unit)
            (free if effort.drifts else held)[:] += hazard
        if any(effort.drifts for effort in efforts):
            self.wandered += pressure.drift * self.fate.rng.standard_t(HAZARD_STEP_DF, len(animals))
            free *= np.exp(self.wandered.clip(-30, 30))
        if held.any():
            pressure = pressure.pressed(held.sum(axis=(0, 1)) / (pressure.selectivity.sum() * pressure.hazard + 1e-12))
            held *= pressure.ease(animals) * self.fate.varied(pressure.noise)
            intended = held.sum(axis=0) + 1e-12
            today = pressure.selectivity.sum(axis=0)[:, None] * pressure.hazard
            held *= pressure.achieved(intended, today) / intended
        return held + free

    def needed(self, take: Take, present: np.ndarray, taken: np.ndarray, animals: np.ndarray) -> np.ndarray:
        """As a multiple of today's. Each animal takes longer to find than the one before."""
        pressure = self.pressure
        today = pressure.hazard * (catchable(pressure)[list(take.classes)].mean() if take.classes else 1) + 1e-12
        achieved, multiple = np.log((present + 0.5) / (present - taken + 0.5)), np.ones(len(today))
        for _ in range(4):  # Each round finds the animals a little harder to catch than the last.
            pressed = pressure.pressed(multiple)
            multiple = pressed.intended(achieved, today) / today / pressed.ease(animals)
        return multiple


def catchable(pressure: RemovalHazard) -> np.ndarray:
    """Each class's hazard in a year, as a multiple of an average animal's. One that is now spared takes the mean."""
    yearly = pressure.selectivity.sum(axis=0)
    is_hunted = yearly > 0.05 * yearly.max()
    return np.where(is_hunted, yearly, yearly[is_hunted].mean())
