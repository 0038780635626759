"""Choose the parts that a population has records for, and join them in one PyMC model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import pymc as pm

from models_bayes.fitting.inputs import Inputs
from models_bayes.population.life_cycle import LifeCycle
from models_bayes.population.likelihoods.base import Likelihood
from models_bayes.population.likelihoods.breeding import Clutches, Hatching, Productivity
from models_bayes.population.likelihoods.broods import Broods
from models_bayes.population.likelihoods.nests import NestExposure, NestVisits
from models_bayes.population.likelihoods.recaptures import ALONE, ANY_SHARE, Recaptures
from models_bayes.population.likelihoods.rings import Rings
from models_bayes.population.likelihoods.state_space import StateSpace, reproduction_factors
from models_bayes.population.process.choices import choose, follows_all, has_removals
from models_bayes.population.process.rates import Rates, standardised
from models_bayes.population.process.records import Records, read_records
from stifftail.core.years import year_list
from stifftail.study.population import Integrated, Parts

PLAIN_PARTS: tuple[type[Likelihood], ...] = (Clutches, Hatching, Productivity, NestExposure, NestVisits, Broods)
LAST_PARTS = (StateSpace, Productivity, Recaptures, Rings)
"""In this order: crowding changes the broods that are counted, and removals the survival that rings measure."""
SURVIVAL_NAMES = ("adult_survival", "natural_survival", "apparent_survival")
MARKED: dict[str, str] = {Rings.mart: Rings.year_column, Recaptures.mart: Recaptures.year_column}
APPARENT = "Survival here is apparent survival: an animal that leaves the study area counts as dead."
NO_IMMIGRATION = " Immigrants are not modelled, and would pass for higher rates: set `immigration: true`."


@dataclass
class JointModel:
    population: str
    years: np.ndarray
    """Consecutive years; the single year 0 when the records give none."""
    parts: list[Likelihood]
    settings: Parts
    """The study's, with the survival of adults under the name that it has in this model."""

    def part(self, kind: type[Any]) -> Any:
        return next((part for part in self.parts if isinstance(part, kind)), None)

    def samples(self) -> dict[str, np.ndarray]:
        joined: dict[str, np.ndarray] = {}
        for part in self.parts:
            for rate, sizes in part.samples().items():
                joined[rate] = joined.get(rate, 0) + sizes
        return {rate: sizes for rate, sizes in joined.items() if sizes.any()}


def assemble(settings: Parts, inputs: Inputs, population: str) -> JointModel | None:
    """None when the population has none of the records that the analysis reads."""
    marts = [kind.mart for kind in PLAIN_PARTS] + list(MARKED)
    frames = {mart: inputs.of(mart, population) for mart in marts if mart in inputs.tables}
    if isinstance(settings, Integrated):
        records = read_records(inputs, population, settings.totals, settings.years)
        frames[StateSpace.mart] = records.totals
        if len(records.totals):
            frames["classified"] = records.classified
    span, seen = settings.years, []
    for mart, frame in frames.items():
        year = pl.col(MARKED.get(mart, "year"))
        frames[mart] = frame = frame.filter(year.is_null() | year.is_between(*span.ends))
        seen += frame.select(year).to_series().drop_nulls().to_list()
        if mart in MARKED:
            seen += frame["last_year"].clip(lower_bound=frame[MARKED[mart]]).to_list()
    frames = {mart: frame for mart, frame in frames.items() if len(frame)}
    if not frames:
        return None
    if seen and any(frame["year"].null_count() for frame in frames.values() if "year" in frame.columns):
        raise inputs.error("", f"the nest visits of {population} have no year. Give one with `set: {{year: ...}}`.")
    years = np.arange(span.first or min(seen), (span.last or max(seen)) + 1) if seen else np.zeros(1, int)
    young_ringed = any("immature" in frames[mart]["age"] for mart in MARKED if mart in frames)
    has_totals = isinstance(settings, Integrated) and StateSpace.mart in frames
    is_whole = isinstance(settings, Integrated) and has_totals and follows_all(settings, records, inputs, population)
    separate = settings.first_year_survival == "separate" or (
        settings.first_year_survival is None and (young_ringed or is_whole or "first_year_survival" in settings.rates)
    )
    parts = [kind(frames[kind.mart], years) for kind in PLAIN_PARTS if kind.mart in frames]
    if Rings.mart in frames and len((rings := Rings(frames[Rings.mart], years, separate)).records):
        parts.append(rings)
    if Recaptures.mart in frames:
        recaptures = Recaptures(frames[Recaptures.mart], years, separate, is_alone=not has_totals)
        parts += [recaptures] if recaptures.records["recaptured_year"].count() else []
    assembly = JointModel(population, years, parts, settings)
    if isinstance(settings, Integrated) and has_totals:
        _add_population(assembly, settings, inputs, records, separate, is_whole)
    return assembly if parts else None


def _add_population(
    assembly: JointModel, settings: Integrated, inputs: Inputs, records: Records, separate: bool, is_whole: bool
) -> None:
    population, recorded = assembly.population, set(assembly.samples())
    if len(records.totals) < 3:
        raise inputs.error("totals", f"{population} has fewer than three totals, which cannot show a trend.")
    if not records.totals["total"].sum():
        raise inputs.error("totals", f"every total of {population} is zero, so there is no population to follow.")
    survival = "natural_survival" if has_removals(records, inputs, population) else "adult_survival"
    assembly.settings = settings = _with_survival_named(settings, survival, inputs)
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
    if recaptures := assembly.part(Recaptures):
        recaptures.is_of_females = structure.females_only
        structure.caveats["apparent"] = APPARENT + ("" if settings.immigration else NO_IMMIGRATION)
    assembly.parts.append(StateSpace(records, assembly.years, structure, inputs.background.season))


def _with_survival_named(settings: Integrated, survival: str, inputs: Inputs) -> Integrated:
    """The survival that a model estimates is the one without removals, whichever name the study gives it."""
    update = {}
    for key in ("rates", "historical"):
        given = getattr(settings, key)
        if len(both := [name for name in SURVIVAL_NAMES if name in given]) > 1:
            raise inputs.error(key, f"give {both[0]} or {both[1]}, not both: one follows from the other.")
        names = dict.fromkeys(SURVIVAL_NAMES, survival) | {"first_year_apparent_survival": "first_year_survival"}
        update[key] = {names.get(name, name): value for name, value in given.items()}
    return settings.model_copy(update=update)


def build_model(assembly: JointModel, inputs: Inputs) -> tuple[pm.Model, Rates]:
    states = assembly.part(StateSpace)
    rates = Rates(
        assembly.settings,
        assembly.years,
        assembly.samples(),
        lambda name, rate: _covariate(assembly, inputs, name, rate),
        varies_by_default=isinstance(assembly.settings, Integrated) or states is not None,
        usual=dict.fromkeys(map(str, ALONE), ANY_SHARE) | (states.structure.rates if states else {}),
    )
    chicks = rates.form("chick_survival")
    if assembly.part(Broods) and (chicks.fixed or (chicks.prior and chicks.by_year != "independent")):
        raise inputs.error(
            "rates.chick_survival", "brood counts estimate this rate. Remove `fixed` or `prior`, or the source."
        )
    recaptures = assembly.part(Recaptures)
    of_recaptures = {*recaptures.names, "natural_survival"} if recaptures else set()
    if wrong := [name for name, rate in assembly.settings.rates.items() if rate.by and name not in of_recaptures]:
        raise inputs.error(f"rates.{wrong[0]}.by", "only the rates of live recaptures can differ so. Remove it.")
    if states and recaptures and (rings := assembly.part(Rings)):
        rings.finds_emigrants = True
    for part in assembly.parts:
        rates.guides |= part.guides()
    ordered = [part for part in assembly.parts if not isinstance(part, LAST_PARTS)]
    with pm.Model(coords={"year": assembly.years}) as model:
        for part in (*ordered, *filter(None, map(assembly.part, LAST_PARTS))):
            part.add_likelihood(rates)
    if not model.free_RVs:
        raise inputs.error("rates", "every rate is fixed, so there is nothing to estimate.")
    return model, rates


def _covariate(assembly: JointModel, inputs: Inputs, name: str, rate: str) -> np.ndarray:
    """It is needed in the years in which its rate has records or moves the population."""
    given = inputs.covariate("rates", name, assembly.population, "year")
    values = np.array([given.get(year) for year in assembly.years.tolist()], float)
    acts = assembly.samples().get(rate, np.zeros(len(values))) > 0
    if not rate.endswith(("recovery_rate", "recapture_rate")) and (states := assembly.part(StateSpace)):
        acts |= states.acts_in(rate)
    if missing := assembly.years[acts & np.isnan(values)].tolist():
        raise inputs.error(
            "rates", f'covariate "{name}" has no value for {year_list(missing)}. Add it, or set `years`.'
        )
    if len(set(values[~np.isnan(values)])) < 2:
        raise inputs.error("rates", f'covariate "{name}" is the same in every year, so it can explain nothing.')
    return standardised(values)
