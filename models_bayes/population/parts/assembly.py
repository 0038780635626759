"""Choose the parts that a population has records for, and join them in one PyMC model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import pymc as pm

from models_bayes.fitting.inputs import Inputs
from models_bayes.population.parts.breeding import Clutches, Hatching, Productivity
from models_bayes.population.parts.broods import Broods
from models_bayes.population.parts.nests import NestExposure, NestVisits
from models_bayes.population.parts.part import Part
from models_bayes.population.parts.population import Population
from models_bayes.population.parts.rates import Rates
from models_bayes.population.parts.rings import Rings
from stifftail.core.years import year_list
from stifftail.errors import suggest
from stifftail.study.population import Integrated, Parts

PLAIN_PARTS: tuple[type[Part], ...] = (Clutches, Hatching, Productivity, NestExposure, NestVisits, Broods)


@dataclass
class Assembly:
    population: str
    years: np.ndarray
    """Consecutive years; the single year 0 when the records give none."""
    parts: list[Part]
    separate_first_year: bool

    def part(self, kind: type[Any]) -> Any:
        return next((part for part in self.parts if isinstance(part, kind)), None)

    def samples(self) -> dict[str, np.ndarray]:
        joined: dict[str, np.ndarray] = {}
        for part in self.parts:
            for rate, sizes in part.samples().items():
                joined[rate] = joined.get(rate, 0) + sizes
        return {rate: sizes for rate, sizes in joined.items() if sizes.any()}


def assemble(settings: Parts, inputs: Inputs, population: str) -> Assembly | None:
    """None when the population has none of the records that the analysis reads."""
    marts = [kind.mart for kind in PLAIN_PARTS] + [Rings.mart]
    frames = {mart: inputs.of(mart, population) for mart in marts if mart in inputs.tables}
    if isinstance(settings, Integrated):
        frames[Population.mart] = _totals(settings, inputs, population)
    span, seen = settings.years, []
    for mart, frame in frames.items():
        year = pl.col("ringed_year" if mart == Rings.mart else "year")
        frames[mart] = frame = frame.filter(year.is_null() | year.is_between(*span.ends))
        seen += frame.select(year).to_series().drop_nulls().to_list()
        if mart == Rings.mart:
            seen += frame["last_year"].clip(lower_bound=frame["ringed_year"]).to_list()
    frames = {mart: frame for mart, frame in frames.items() if len(frame)}
    if not frames:
        return None
    if seen and any(frame["year"].null_count() for frame in frames.values() if "year" in frame.columns):
        raise inputs.error("", f"the nest visits of {population} have no year. Give one with `set: {{year: ...}}`.")
    years = np.arange(span.first or min(seen), (span.last or max(seen)) + 1) if seen else np.zeros(1, int)
    young_ringed = Rings.mart in frames and "immature" in frames[Rings.mart]["age"]
    separate = settings.first_year_survival == "separate" or (
        settings.first_year_survival is None and (young_ringed or "first_year_survival" in settings.rates)
    )
    parts = [kind(frames[kind.mart], years) for kind in PLAIN_PARTS if kind.mart in frames]
    if Rings.mart in frames and len((rings := Rings(frames[Rings.mart], years, separate)).records):
        parts.append(rings)
    if isinstance(settings, Integrated) and Population.mart in frames:
        if len(frames[Population.mart]) < 3:
            raise inputs.error("totals", f"{population} has fewer than three totals, which cannot show a trend.")
        parts.append(Population(frames[Population.mart], years, settings, separate))
    return Assembly(population, years, parts, separate) if parts else None


def build_model(assembly: Assembly, settings: Parts, inputs: Inputs) -> tuple[pm.Model, Rates]:
    def covariate(name: str) -> np.ndarray:
        table = inputs.tables["covariates"].filter(
            pl.col("population").is_null() | (pl.col("population") == assembly.population)
        )
        values = dict(table.filter(name=name).sort("population", nulls_last=False)["year", "value"].rows())
        if not values:
            raise inputs.error(
                "rates", f'there is no covariate "{name}". {suggest(name, table["name"].unique().sort())}'
            )
        if missing := [year for year in assembly.years.tolist() if year not in values]:
            raise inputs.error(
                "rates", f'covariate "{name}" has no value for {year_list(missing)}. Add it, or set `years`.'
            )
        if len({values[year] for year in assembly.years}) == 1:
            raise inputs.error("rates", f'covariate "{name}" is the same in every year, so it can explain nothing.')
        return np.array([values[year] for year in assembly.years])

    rates = Rates(settings, assembly.years, assembly.samples(), covariate, isinstance(settings, Integrated))
    chicks = rates.form("chick_survival")
    if assembly.part(Broods) and (chicks.fixed or (chicks.prior and chicks.by_year != "independent")):
        raise inputs.error(
            "rates.chick_survival", "brood counts estimate this rate. Remove `fixed` or `prior`, or the source."
        )
    with pm.Model(coords={"year": assembly.years}) as model:
        for part in assembly.parts:
            part.add_likelihood(rates)
    if not model.free_RVs:
        raise inputs.error("rates", "every rate is fixed, so there is nothing to estimate.")
    return model, rates


def _totals(settings: Integrated, inputs: Inputs, population: str) -> pl.DataFrame:
    """The series of population size, with the standard error of each value where there is one."""
    given = inputs.of("annual_totals", population).drop_nulls("total")
    if settings.totals == "site_index":
        rows = [(year, np.median(d), d.std()) for year, d in inputs.index_totals(population).items()]
        return pl.DataFrame(rows, schema={"year": pl.Int64, "total": pl.Float64, "se": pl.Float64}, orient="row")
    if settings.totals == "census" or (settings.totals is None and given.is_empty()):
        return inputs.of("annual_inputs", population).select("year", total="count", se=None).drop_nulls("total")
    return given
