"""The marts, settings and earlier fits that an analysis is given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from models_bayes.fitting import parallel
from models_bayes.fitting.extension import Extension
from models_bayes.fitting.parallel import FitProgress, Item
from models_bayes.fitting.results import Results
from models_bayes.fitting.statistics import pooled
from models_bayes.fitting.stored import StoredFit
from stifftail.core.hashes import digest
from stifftail.core.messages import FIT_FAILED, Flags, Message
from stifftail.errors import FitError, StudyError, suggest
from stifftail.study.background import Background
from stifftail.study.schema import Sampler

if TYPE_CHECKING:
    import xarray as xr

    from models_bayes.fitting.sampling import Fit, SamplerOptions

EXACT_DRAWS = 10_000
"""The number of draws taken from a posterior that is known in closed form."""


class PopulationFitError(FitError):
    """A failed fit, with the population that it was of."""

    def __init__(self, message: str, population: str | None = None) -> None:
        super().__init__(message)
        self.population = population

    def as_message(self) -> Message:
        return Message(FIT_FAILED, error=str(self))


@dataclass
class Inputs:
    """Everything an analysis may read. All of it is hashed to decide whether a stored fit still holds."""

    name: str
    """The name of the analysis."""
    tables: dict[str, pl.DataFrame]
    """The marts that the analysis declares, by name."""
    sampler: Sampler = field(default_factory=Sampler)
    seed: int = 1
    earlier: Callable[[str], dict[str | None, xr.Dataset]] = lambda _: {}
    """Gives the posteriors, by population, of an analysis that this one draws on."""
    linked: dict[str, Any] = field(default_factory=dict)
    """The settings of each analysis that this one draws on, if the study has it."""
    background: Background = field(default_factory=Background)
    progress: FitProgress = field(default_factory=FitProgress)
    keep_going: bool = False
    """Whether a fit that fails is listed as unfitted, so that the others can still be published."""
    extensions: Mapping[str, Extension] = field(default_factory=dict)
    """The study's own function for each analysis that names one."""

    def rng(self, *purpose: object) -> np.random.Generator:
        """A random stream for one purpose, so that adding a population does not change the draws of another."""
        return np.random.default_rng([self.seed, int(digest(self.name, *purpose), 16)])

    def of(self, table: str, population: str) -> pl.DataFrame:
        """The rows of a mart that belong to one population."""
        return self.tables[table].filter(pl.col("population") == population)

    def populations(self, *tables: str) -> list[str]:
        """The populations that have rows in any of these marts."""
        return sorted({name for table in tables for name in self.tables[table]["population"].unique()})

    def each(self, work: Callable[[Results, Item], object], items: Iterable[Item]) -> Results:
        """Do the work for each item side by side, and join what each adds to its results."""

        def done(item: Item) -> Results | PopulationFitError:
            try:
                work(own := Results(self.name), item)
            except PopulationFitError as error:
                if not self.keep_going:
                    raise
                return error
            return own

        outcomes = parallel.each(done, items)
        failed = {error.population: error for error in reversed(outcomes) if isinstance(error, PopulationFitError)}
        results = Results(self.name)
        for own in outcomes:
            # A population may have several fits, and half its results would mislead.
            if isinstance(own, Results) and not failed.keys() & own.populations:
                results.join(own)
        for error in reversed(failed.values()):
            results.unfitted(error.population, error.as_message())
        return results

    def index_totals(self, population: str) -> dict[int, np.ndarray]:
        """The site index's draws of the total, for each year that had counts."""
        if (index := self.earlier("site_index").get(population)) is None:
            return {}
        years = zip(
            index["year"].to_numpy().tolist(), pooled(index, "total").T, index["counted"].to_numpy(), strict=True
        )
        return {year: draws for year, draws, counted in years if counted}

    def stored_fit(self, analysis: str, population: str) -> StoredFit | None:
        """One population's posterior from an analysis that this one draws on, if there is one."""
        posterior = self.earlier(analysis).get(population)
        return None if posterior is None else StoredFit.of(posterior)

    def backtest_failures(self, model: str, population: str) -> Flags:
        """The caveat of a backtest that this model failed for this population."""
        backtest = self.stored_fit("backtest", population)
        return backtest.backtest_failures(model) if backtest else []

    def covariate(self, key: str, name: str, population: str, by: str) -> dict[Any, float]:
        """The value of a covariate for each year or site, as `by` says. `key` is the study key that an error names.

        A value given for this population takes the place of one that is given for all.
        """
        applies = pl.col("population").is_null() | (pl.col("population") == population)
        table = self.tables["covariates"].filter(applies).drop_nulls(by)
        if given := dict(table.filter(name=name).sort("population", nulls_last=False)[by, "value"].rows()):
            return given
        raise self.error(key, f'there is no covariate "{name}" by {by}. {suggest(name, table["name"].unique().sort())}')

    def require_populations(self, key: str, named: Iterable[str | None], known: list[str]) -> None:
        """Refuse a study whose setting `key` names a population that has no records."""
        for name in named:
            if name is not None and name not in known:
                raise self.error(key, f'no records are of population "{name}". {suggest(name, known)}')

    def require_fitted(self, named: Iterable[str], fitted: list[str]) -> None:
        """Refuse a study that asks about a population for which the model gave no size."""
        for name in named:
            if name not in fitted:
                others = f" It did for: {', '.join(fitted[:30])}." if fitted else ""
                raise self.error("populations", f'the model gave no size for population "{name}".{others}')

    def error(self, key: str, message: str) -> StudyError:
        """An error that names one of this analysis's keys in the study file."""
        return StudyError(f"analyses.{self.name}{'.' + key if key else ''}: {message}")

    def sample(
        self, model: Any, population: str | None, purpose: str = "", options: SamplerOptions | None = None
    ) -> Fit:
        """Sample a PyMC model until it passes its diagnostics. `purpose` tells apart several fits of one population."""
        # This imports PyMC, which exact analyses and reused fits do without.
        from models_bayes.fitting.sampling import SamplerOptions, sample

        label = " ".join(filter(None, [self.name, purpose, population and f"({population})"]))
        rng, extension = self.rng("sample", population, purpose), self.extensions.get(self.name)
        added = extension.apply(model, population) if extension else ()
        try:
            fit = sample(model, self.sampler, rng, label, options or SamplerOptions(), self.progress, not extension)
        except FitError as error:
            raise PopulationFitError(str(error), population) from None
        if fit.failure:
            raise PopulationFitError(fit.failure, population)
        return replace(fit, extended_by=extension.name if extension else None, added=added)
