"""Choose the likelihoods that a population has records for, and join them in one PyMC model."""

import pkgutil
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numpy as np
import polars as pl
import pymc as pm

from models_bayes.fitting.inputs import Inputs
from models_bayes.population import likelihoods as this_package
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.likelihoods.base import Likelihood, year_column
from models_bayes.population.likelihoods.broods import Broods
from models_bayes.population.likelihoods.recaptures import ALONE, ANY_SHARE, Recaptures
from models_bayes.population.likelihoods.rings import Rings
from models_bayes.population.likelihoods.state_space import StateSpace, reproduction_factors
from models_bayes.population.process.choices import choose, follows_all, has_removals
from models_bayes.population.process.rates import Rates, standardised
from models_bayes.population.process.records import Records, read_records
from stifftail.core.kinds import RATE_RECORDS
from stifftail.core.messages import Message
from stifftail.core.years import year_list
from stifftail.study.base import Span
from stifftail.study.population import Integrated, Parts

Wanted = TypeVar("Wanted", bound=Likelihood)
MARKED = [mart for mart, records in RATE_RECORDS.items() if records.encounter_column]
"""The marts that are m-arrays of marked animals."""
SET_BY_STATE_PROCESS = {
    "brood_size", "reproductive_rate", "adult_survival", "natural_survival", "first_year_survival", "apparent_survival",
}  # fmt: skip
"""The rates that density dependence or removals change. Records of them are added after the state process."""
SURVIVAL_NAMES = ("adult_survival", "natural_survival", "apparent_survival")


@dataclass
class JointModel:
    """The likelihoods of one population, and the years that they span."""

    population: str
    years: np.ndarray
    """The consecutive years of the model, or the single year 0 when the records give none."""
    likelihoods: list[Likelihood]
    settings: Parts
    """The study's settings, with the survival of adults under the name that it has in this model."""

    def likelihood(self, kind: type[Wanted]) -> Wanted | None:
        """The model's likelihood of this class, if it has one."""
        return next((likelihood for likelihood in self.likelihoods if isinstance(likelihood, kind)), None)

    def samples(self) -> dict[str, np.ndarray]:
        """For each rate that has records of any kind, their sample size in each year."""
        joined: dict[str, np.ndarray] = {}
        for likelihood in self.likelihoods:
            for rate, sizes in likelihood.samples().items():
                joined[rate] = joined.get(rate, 0) + sizes
        return {rate: sizes for rate, sizes in joined.items() if sizes.any()}


@cache
def likelihood_classes() -> dict[str, type[Likelihood]]:
    """The likelihood of each mart that a kind of record declares, found among the modules of this folder."""
    for module in pkgutil.iter_modules(this_package.__path__):
        import_module(f"{this_package.__name__}.{module.name}")
    found: dict[str, Any] = {kind.mart: kind for kind in Likelihood.__subclasses__()}
    return {mart: found[mart] for mart in RATE_RECORDS if mart in found}


def assemble(settings: Parts, inputs: Inputs, population: str) -> JointModel | None:
    """Choose a population's likelihoods. None if it has none of the records that the analysis reads."""
    frames = {mart: inputs.of(mart, population) for mart in likelihood_classes() if mart in inputs.tables}
    if isinstance(settings, Integrated):
        records = read_records(inputs, population, settings.totals, settings.years)
        frames[StateSpace.mart] = records.totals
        if len(records.totals):
            frames["classified"] = records.classified
    if not (frames := _within(frames, settings.years)):
        return None
    years = _years(frames, settings.years, inputs, population)
    young_ringed = any("immature" in frames[mart]["age"] for mart in MARKED if mart in frames)
    has_totals = isinstance(settings, Integrated) and StateSpace.mart in frames
    is_whole = isinstance(settings, Integrated) and has_totals and follows_all(settings, records, inputs, population)
    separate = settings.first_year_survival == "separate" or (
        settings.first_year_survival is None and (young_ringed or is_whole or "first_year_survival" in settings.rates)
    )
    likelihoods = [
        kind(frames[mart], years) for mart, kind in likelihood_classes().items() if mart in frames.keys() - MARKED
    ]
    if Rings.mart in frames and len((rings := Rings(frames[Rings.mart], years, separate)).records):
        likelihoods.append(rings)
    if Recaptures.mart in frames:
        recaptures = Recaptures(frames[Recaptures.mart], years, separate, not has_totals, settings.unsearched_years)
        if recaptures.records["recaptured_year"].count():
            likelihoods.append(recaptures)
    joint = JointModel(population, years, likelihoods, settings)
    if isinstance(settings, Integrated) and has_totals:
        _add_population(joint, settings, inputs, records, separate, is_whole)
    return joint if likelihoods else None


def _within(frames: dict[str, pl.DataFrame], span: Span) -> dict[str, pl.DataFrame]:
    """The rows of each mart that lie in these years or have no year. A mart with none is left out."""
    kept = {}
    for mart, frame in frames.items():
        year = pl.col(year_column(mart))
        if len(rows := frame.filter(year.is_null() | year.is_between(*span.ends))):
            kept[mart] = rows
    return kept


def _years(frames: dict[str, pl.DataFrame], span: Span, inputs: Inputs, population: str) -> np.ndarray:
    """The years of the model: those that the study states, or else from the first record to the last."""
    seen = []
    for mart, frame in frames.items():
        seen += frame[year_column(mart)].drop_nulls().to_list()
        if mart in MARKED:
            seen += frame["last_year"].clip(lower_bound=frame[year_column(mart)]).to_list()
    if not seen:
        return np.zeros(1, int)
    if any(frame["year"].null_count() for frame in frames.values() if "year" in frame.columns):
        raise inputs.error("", f"the nest visits of {population} have no year. Give one with `set: {{year: ...}}`.")
    return np.arange(span.first or min(seen), (span.last or max(seen)) + 1)


def _add_population(
    joint: JointModel, settings: Integrated, inputs: Inputs, records: Records, separate: bool, is_whole: bool
) -> None:
    """Add the state-space model, which ties the rates to the totals."""
    population, recorded = joint.population, set(joint.samples())
    if len(records.totals) < 3:
        raise inputs.error("totals", f"{population} has fewer than three totals, which cannot show a trend.")
    if not records.totals["total"].sum():
        raise inputs.error("totals", f"every total of {population} is zero, so there is no population to follow.")
    survival = "natural_survival" if has_removals(records, inputs, population) else "adult_survival"
    joint.settings = settings = _with_survival_named(settings, survival, inputs)
    factors = reproduction_factors(settings, recorded)
    cycle = LifeCycle(
        factors,
        1 if factors == ("reproductive_rate",) else settings.female_share,
        inputs.background.life_history.breeding_age(settings),
        "first_year_survival" if separate else survival,
        survival,
        female_share=settings.female_share,
        youth=settings.young_months / 12,
        follows_all=is_whole,
    )
    structure = choose(settings, records, inputs, population, cycle, recorded)
    if recaptures := joint.likelihood(Recaptures):
        recaptures.is_of_females = structure.females_only
        structure.caveats.append(Message("apparent"))
        if not settings.immigration:
            structure.caveats.append(Message("immigrants_not_modelled", flag="apparent"))
    joint.likelihoods.append(StateSpace(records, joint.years, structure, inputs.background.season))


def _with_survival_named(settings: Integrated, survival: str, inputs: Inputs) -> Integrated:
    """The settings, with adult survival under the name that this model estimates, whichever the study used."""
    update = {}
    for key in ("rates", "historical"):
        given = getattr(settings, key)
        if len(both := [name for name in SURVIVAL_NAMES if name in given]) > 1:
            raise inputs.error(key, f"give {both[0]} or {both[1]}, not both: one follows from the other.")
        names = dict.fromkeys(SURVIVAL_NAMES, survival) | {"first_year_apparent_survival": "first_year_survival"}
        update[key] = {names.get(name, name): value for name, value in given.items()}
    return settings.model_copy(update=update)


def build_model(joint: JointModel, inputs: Inputs) -> tuple[pm.Model, Rates]:
    """The PyMC model of all a population's likelihoods, and the rates that they share."""
    states = joint.likelihood(StateSpace)
    rates = Rates(
        joint.settings,
        joint.years,
        joint.samples(),
        lambda name, rate: _covariate(joint, inputs, name, rate),
        varies_by_default=isinstance(joint.settings, Integrated) or states is not None,
        usual=dict.fromkeys(map(str, ALONE), ANY_SHARE) | (states.structure.rates if states else {}),
    )
    chicks = rates.form("chick_survival")
    if joint.likelihood(Broods) and (chicks.fixed or (chicks.prior and chicks.by_year != "independent")):
        raise inputs.error(
            "rates.chick_survival", "brood counts estimate this rate. Remove `fixed` or `prior`, or the source."
        )
    recaptures = joint.likelihood(Recaptures)
    of_recaptures = {*recaptures.names, "natural_survival"} if recaptures else set()
    if wrong := [name for name, rate in joint.settings.rates.items() if rate.by and name not in of_recaptures]:
        raise inputs.error(f"rates.{wrong[0]}.by", "only the rates of live recaptures can differ so. Remove it.")
    if states and recaptures and (rings := joint.likelihood(Rings)):
        rings.finds_emigrants = True
    for likelihood in joint.likelihoods:
        rates.rough_estimates |= likelihood.rough_estimates()

    with pm.Model(coords={"year": joint.years}) as model:
        for likelihood in sorted(joint.likelihoods, key=_turn):
            likelihood.add_likelihood(rates)
    if not model.free_RVs:
        raise inputs.error("rates", "every rate is fixed, so there is nothing to estimate.")
    return model, rates


def _turn(likelihood: Likelihood) -> int:
    """The place of a likelihood in the order in which they are added to the model."""
    if isinstance(likelihood, StateSpace):
        return 1
    if isinstance(likelihood, Rings):
        return 3
    return 2 if SET_BY_STATE_PROCESS.intersection(RATE_RECORDS[likelihood.mart].rates) else 0


def _covariate(joint: JointModel, inputs: Inputs, name: str, rate: str) -> np.ndarray:
    """A covariate, standardised. It must have a value in each year in which its rate has records or moves size."""
    given = inputs.covariate("rates", name, joint.population, "year")
    values = np.array([given.get(year) for year in joint.years.tolist()], float)
    acts = joint.samples().get(rate, np.zeros(len(values))) > 0
    if not rate.endswith(("recovery_rate", "recapture_rate")) and (states := joint.likelihood(StateSpace)):
        acts |= states.acts_in(rate)
    if missing := joint.years[acts & np.isnan(values)].tolist():
        raise inputs.error(
            "rates", f'covariate "{name}" has no value for {year_list(missing)}. Add it, or set `years`.'
        )
    if len(set(values[~np.isnan(values)])) < 2:
        raise inputs.error("rates", f'covariate "{name}" is the same in every year, so it can explain nothing.')
    return standardised(values)
