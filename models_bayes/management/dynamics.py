"""A fitted population, in the one form that projections need from any model."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from models_bayes.fitting.stored import StoredFit
from models_bayes.population.life_cycle import DensityDependence, LifeCycle, RateSet
from models_bayes.population.process.removal_hazard import RemovalHazard
from stifftail.core.messages import Message
from stifftail.errors import StudyError, suggest
from stifftail.study.management import Conditions
from stifftail.study.population import COUNT_RATES

YEAR_EFFECTS = 64
"""The number of evenly spaced quantiles that stand for a normal distribution of year effects."""
MOST_DRAWS = 4000
SHIFT_LIMIT = 15.0


@dataclass(frozen=True)
class Survey:
    """The observation model of a fit, for forecasting counts. Its arrays have a value for each draw."""

    scale: np.ndarray
    error: np.ndarray
    form: str
    """The distribution of a count: `negative_binomial`, or normal with a `constant` or `proportional` error."""

    def count(self, animals: np.ndarray, draw: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        mean, error = animals * self.scale[draw], self.error[draw]
        if self.form == "negative_binomial":
            return rng.poisson(mean * rng.gamma(error**-2, error**2, mean.shape))
        return np.maximum(rng.normal(mean, error * (mean if self.form == "proportional" else 1)), 0)


@dataclass(frozen=True)
class Dynamics:
    """The state and the rates of a fitted population, by posterior draw."""

    cycle: LifeCycle
    year: int
    """The last census, from which projections start."""
    classes: np.ndarray
    """The animals at the last census, by draw and class."""
    rates: RateSet
    """Each rate in a set of equally likely years, by draw. A projection picks one of them for each future year."""
    density_dependence: DensityDependence | None = None
    """The density dependence of births, with a value for each draw. None if the model has none."""
    process_noise: np.ndarray | None = None
    removal_times: tuple[float, float] = (0.0, 1.0)
    """The times of the removals before breeding and after it, in years since the census."""
    caveats: tuple[Message, ...] = ()
    females_only: bool = False
    selective: bool = False
    """Whether the removals on record were of some classes only."""
    removal_hazard: RemovalHazard | None = None
    survey: Survey | None = None
    sites: int = 1
    """The number of sites whose animals do not mix. Each draw has this many rows in every array."""

    def under(self, conditions: Conditions) -> "Dynamics":
        """The same population with the starting size and the changes of rate that a question states."""
        rates, classes = dict(self.rates), self.classes
        for asked in dict.fromkeys([*conditions.rates, *conditions.multiply]):
            name = self.named(asked)
            wanted = conditions.rates.get(asked, rates[name].mean(axis=1)) * conditions.multiply.get(asked, 1)
            if is_share(name) and np.median(wanted) > 1:
                raise StudyError(f"The scenario puts {asked} above 1. Ask for less.")
            rates[name] = _with_mean(name, rates[name], wanted)
        if conditions.start_size is not None:
            # A draw with no animals left takes the usual make-up.
            classes = classes + 1e-6 * (classes.mean(axis=0) + 1e-6)
            sizes = classes[:, self.cycle.sized].reshape(len(classes) // self.sites, -1).sum(axis=1)
            classes = classes / sizes.repeat(self.sites)[:, None] * conditions.start_size
        return replace(self, rates=rates, classes=classes)

    def density_dependence_of(self, draws: np.ndarray | slice) -> DensityDependence | None:
        return self.density_dependence and DensityDependence(
            self.density_dependence.strength[draws], self.density_dependence.usual[draws]
        )

    def named(self, asked: str) -> str:
        """The model's name for a rate that a question names. Its one adult survival answers to either usual name."""
        name = self.cycle.survival if asked in ("adult_survival", "natural_survival") else asked
        if name not in self.rates:
            follows = (
                asked == "reproductive_rate"
                and f"It follows from {', '.join(self.cycle.factors)}: change one of those."
            )
            raise StudyError(f'A scenario cannot set "{asked}". {follows or suggest(asked, self.rates)}')
        return name


def _with_mean(name: str, values: np.ndarray, wanted: np.ndarray | float) -> np.ndarray:
    return shifted(name, values, solve(lambda by: shifted(name, values, by).mean(axis=1), wanted))


def is_share(name: str) -> bool:
    return name not in COUNT_RATES and not name.startswith("survival_odds")


def shifted(name: str, values: np.ndarray, by: np.ndarray) -> np.ndarray:
    """Move a rate by so much on its log or logit scale, which keeps its spread between years and its range."""
    scaled = values * np.exp(by).reshape(-1, 1)
    return scaled / (1 - values + scaled) if is_share(name) else scaled


def solve(rising: Any, wanted: np.ndarray | float) -> np.ndarray:
    """For each draw, the shift at which a rising function of it reaches `wanted`, or the nearest limit."""
    shift, step = np.zeros(1), SHIFT_LIMIT
    for _ in range(26):
        step /= 2
        shift = shift + np.where(rising(shift) < wanted, step, -step)
    return shift


class ThinnedDraws:
    """The variables of a stored posterior with their chains end to end, thinned to what a projection needs."""

    def __init__(self, posterior: Mapping[str, Any]) -> None:
        self.posterior = posterior
        self.order = self.as_stored("endgame_draw") if "endgame_draw" in posterior else None
        """The draws that the extinction filter kept, if it ran. Every variable is then read in that order."""

    def __contains__(self, name: str) -> bool:
        return name in self.posterior

    def get(self, name: str) -> np.ndarray | None:
        return self[name] if name in self.posterior else None

    def __getitem__(self, name: str) -> np.ndarray:
        return self.as_stored(name) if self.order is None else self._pooled(name)[self.order]

    def as_stored(self, name: str) -> np.ndarray:
        values = self._pooled(name)
        return values[:: -(-len(values) // MOST_DRAWS)]

    def _pooled(self, name: str) -> np.ndarray:
        values = np.asarray(self.posterior[name])
        return values.reshape(-1, *values.shape[2:])


def read_dynamics(fit: StoredFit) -> Dynamics | None:
    """Read a stored fit of any model and version. None if it does not follow the size of a population."""
    if not fit.has_life_cycle:
        return None
    posterior, attributes = fit.variables, fit.attributes
    cycle, draws = LifeCycle.from_json(attributes["life_cycle"]), ThinnedDraws(posterior)
    if fit.model == "depletion":
        return _of_depletion(cycle, draws, fit)
    is_harvest_model = fit.model == "harvest_model"
    rates = _harvest_years(cycle, draws) if is_harvest_model else _fitted_years(cycle, draws)
    density_dependence = None
    if "crowding" in draws:
        density_dependence = DensityDependence(
            draws["crowding"], 0 * draws["crowding"] if is_harvest_model else draws["usual_size"]
        )
    per_unit = float(np.squeeze(attributes.get("females_per_unit", 1)))
    if fit.version == 1:
        classes = _classes_of_version_1(cycle, draws, rates) * per_unit
    elif draws.order is not None:
        classes = draws.as_stored("endgame_classes")
    else:
        classes = draws["classes"][:, -1]
    survey = None
    if fit.version > 1:
        detection = draws["detection"] if "detection" in draws else np.ones(len(classes))
        survey = Survey(detection / per_unit, draws["count_error"], attributes["count_error"])
    before, after = json.loads(attributes.get("removal_times", "[0, 1]"))
    return Dynamics(
        cycle,
        int(np.asarray(posterior["year"])[-1]),
        classes,
        rates,
        density_dependence,
        draws.get("process_noise"),
        (before, after),
        tuple(fit.caveats),
        bool(attributes.get("females_only", not is_harvest_model)),
        bool(attributes.get("selective", False)),
        RemovalHazard.read(draws.get, attributes),
        survey,
    )


def _of_depletion(cycle: LifeCycle, draws: ThinnedDraws, fit: StoredFit) -> Dynamics:
    """Read a depletion, whose variables are by draw and site. The growth that survival does not give is recruitment."""

    def by_row(name: str) -> np.ndarray:
        values = draws[name]
        return values.reshape(-1, *values.shape[2:])

    growth = by_row("growth")[:, None] * np.exp(by_row("growth_sd")[:, None] * _normal_scores())
    survival = np.minimum(by_row("survival")[:, None], growth)
    return Dynamics(
        cycle,
        int(np.squeeze(fit.attributes["year"])),
        by_row("left")[:, None],
        {"natural_survival": survival, "natural_recruitment": growth - survival},
        caveats=tuple(fit.caveats),
        removal_hazard=RemovalHazard.read(lambda name: by_row(name) if name in draws else None, fit.attributes),
        sites=draws["left"].shape[1],
    )


def _normal_scores() -> np.ndarray:
    """Evenly spaced quantiles of the standard normal, which stand for year effects."""
    return np.array([NormalDist().inv_cdf((i + 0.5) / YEAR_EFFECTS) for i in range(YEAR_EFFECTS)])


def _harvest_years(cycle: LifeCycle, draws: ThinnedDraws) -> RateSet:
    """A harvest model's future years, from its means and sds. The two rates' year effects are paired uncorrelated."""
    z = _normal_scores()
    other = z[(np.arange(YEAR_EFFECTS) * 27 + 13) % YEAR_EFFECTS]
    other -= z * (other @ z) / (z @ z)
    odds = 1 / (1 / draws["typical_survival"][:, None] - 1) * np.exp(draws["survival_year_sd"][:, None] * z / z.std())
    spread = np.exp(draws["recruitment_year_sd"][:, None] * other / other.std())
    rates = {
        "natural_survival": odds / (1 + odds),
        "natural_recruitment": draws["uncrowded_recruitment"][:, None] * spread,
    }
    if name := cycle.first_year_rate:
        rates[name] = draws[name][:, :1] + np.zeros(YEAR_EFFECTS)
    return rates


def _fitted_years(cycle: LifeCycle, draws: ThinnedDraws) -> RateSet:
    """An integrated model's future years, which are those that it fitted."""
    rates: RateSet = {}
    for name in cycle.inputs:
        values = draws[f"{name}_at_usual_size" if f"{name}_at_usual_size" in draws else name]
        rates[name] = values[:, :-1] if values.ndim == 2 else values[:, None] + 0 * rates[cycle.survival]
    return rates | ({"immigrants": draws["immigrants"][:, 1:]} if "immigrants" in draws else {})


def _classes_of_version_1(cycle: LifeCycle, draws: ThinnedDraws, rates: RateSet) -> np.ndarray:
    """The classes of a fit that kept its breeders alone. Those too young to breed follow from their parents."""
    sizes, survival = draws["population_size"], rates[cycle.survival]
    classes = [sizes[:, -1]]
    for age in range(cycle.first_breeding_age - 1, 0, -1):
        born = max(survival.shape[1] - age, 0)
        young = sizes[:, born] * (cycle.reproduction(rates) * rates[str(cycle.first_year_rate)])[:, born]
        classes.insert(0, young * survival[:, born + 1 :].prod(axis=1))
    return np.column_stack(classes)
