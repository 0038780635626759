"""The Python interface."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stifftail.core.paths import REPORT, WAREHOUSE, PathLike, Paths
from stifftail.errors import StifftailError, StudyError, suggest
from stifftail.pipeline.queries import in_release, open_posterior, reading
from stifftail.pipeline.run import Demands, Pipeline
from stifftail.pipeline.summary import Progress, Summary
from stifftail.study.read import read_study, study_text

if TYPE_CHECKING:
    import polars as pl
    import pymc as pm


@dataclass(frozen=True)
class Build:
    """A study's output. It holds no connection open, so it never gets in a later build's way."""

    paths: Paths
    summary: Summary | None = None
    """What the call that returned this did; None after `load`."""

    @property
    def warehouse(self) -> Path:
        return self.paths.published / WAREHOUSE

    @property
    def report(self) -> Path:
        return self.paths.published / REPORT

    def query(self, sql: str, parameters: list[Any] | None = None) -> pl.DataFrame:
        """Run read-only SQL. After `check`, it runs on the tables that were just checked."""
        with reading(self.paths, bool(self.summary and self.summary.status == "checked")) as con:
            return con.sql(sql, params=parameters).pl()

    @property
    def estimates(self) -> pl.DataFrame:
        return self.query("from results.estimates")

    @property
    def vital_rates(self) -> pl.DataFrame:
        return self.query("from results.vital_rates")

    @property
    def issues(self) -> pl.DataFrame:
        return self.query("from quality.record_issues")

    def posterior(self, analysis: str, population: str | None = None) -> Any:
        """An analysis's draws, as ArviZ opens them. `population` is needed where it has several."""
        stored = self.query("select analysis, population, file from results.posteriors").rows()
        files = {name: file for kind, name, file in stored if kind == analysis}
        if not files:
            raise StudyError(f'There is no posterior of "{analysis}". {suggest(analysis, [row[0] for row in stored])}')
        if population is None and len(files) == 1:
            [population] = files
        if population not in files:
            raise StudyError(f"Name a population of {analysis}. {suggest(population or '', filter(None, files))}")
        return open_posterior(self.paths, files[population])

    def charts(self) -> dict[str, dict[str, Any]]:
        """The report's Altair charts: by figure, and then by panel, which is usually the population's label."""
        from stifftail.pipeline.outputs import figures_of

        return {figure.key: {panel.label: panel.chart for panel in figure.panels} for figure in figures_of(self.paths)}

    def export(self, folder: PathLike | None = None, formats: Collection[str] = ()) -> Path:
        """Write figures and tables as `stifftail export` does, and return their folder."""
        from stifftail.pipeline.outputs import export_files

        return export_files(self.paths, Path(folder) if folder else None, formats)

    def scenario(
        self, *, years: int = 20, trajectories: int = 10_000, seed: int | None = None, **policy: Any
    ) -> pl.DataFrame:
        """Project the stored fit. `policy` takes the keys of a projection in the study file."""
        import polars as pl

        from stifftail.pipeline.scenario import ask

        asked = {"years": years, "trajectories": trajectories, "projections": [{"name": "scenario", **policy}]}
        return pl.DataFrame(ask(self.paths, asked, seed))


def build(
    study: PathLike,
    *,
    out: PathLike | None = None,
    data: PathLike | None = None,
    seed: int | None = None,
    through: int | None = None,
    only: str | None = None,
    refit: bool = False,
    progress: Progress | None = None,
    strict: bool = False,
    expect: int | None = None,
    keep_going: bool = False,
) -> Build:
    """Run the whole pipeline, as `stifftail build` does. Raises a `StifftailError` when it cannot.

    With `keep_going`, a failed fit raises nothing, and is listed in the summary's `failed_fits`.
    """
    pipeline = _pipeline(Paths.find(study, out, data), out, only, seed, through, progress)
    pipeline.demands = Demands(strict, expect)
    return Build(pipeline.paths, pipeline.build(refit, keep_going))


def check(
    study: PathLike,
    *,
    out: PathLike | None = None,
    data: PathLike | None = None,
    through: int | None = None,
    only: str | None = None,
    progress: Progress | None = None,
    strict: bool = False,
    expect: int | None = None,
) -> Build:
    """Load, model and gate the data, and fit nothing. Raises `GateError` if they are stopped."""
    pipeline = _pipeline(Paths.find(study, out, data), out, only, None, through, progress)
    pipeline.demands = Demands(strict, expect)
    return Build(pipeline.paths, pipeline.check())


def watch(
    study: PathLike,
    *,
    out: PathLike | None = None,
    data: PathLike | None = None,
    through: int | None = None,
    only: str | None = None,
) -> Iterator[Build | StifftailError]:
    """Check now, and again each time that the study file or an input is saved. Yields each outcome, for ever."""
    from stifftail.pipeline.watch import saves

    paths = Paths.find(study, out, data)
    for dbt in saves(paths):
        try:
            pipeline = _pipeline(paths, out, only, None, through, None)
            pipeline.dbt = dbt
            yield Build(pipeline.paths, pipeline.check())
        except StifftailError as error:
            yield error


def build_many(
    studies: Sequence[PathLike],
    *,
    out: PathLike | None = None,
    data: PathLike | None = None,
    seed: int | None = None,
    through: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    strict: bool = False,
    expect: int | None = None,
    keep_going: bool = False,
) -> list[dict[str, Any]]:
    """Build several studies, or the parts of a split one, in parallel. Returns each one's JSON summary."""
    from stifftail.pipeline.batch import run_many

    options = {"data": data and Path(data).resolve(), "seed": seed, "through": through}
    options |= {"strict": strict, "expect": expect, "keep_going": keep_going}
    return run_many("build", studies, out, options, jobs, scheduler, lambda *_: None)[0]


def model(
    study: PathLike,
    analysis: str,
    population: str | None = None,
    *,
    out: PathLike | None = None,
    data: PathLike | None = None,
    through: int | None = None,
    only: str | None = None,
) -> pm.Model:
    """The PyMC model that a build samples for an analysis. `population` is needed where it has several.

    The records are first checked, as by `check`.
    """
    from stifftail.pipeline.models import model_of

    return model_of(_pipeline(Paths.find(study, out, data), out, only, None, through, None), analysis, population)


def sample(model: pm.Model, *, seed: int | None = None, **sampler: Any) -> Any:
    """Sample any PyMC model, and give its draws, data, log-likelihood and predictions as ArviZ opens them.

    `sampler` takes the keys of a study's `sampler`, such as `draws`, and `target_accept`. A fit that falls short
    is tried again unless `draws` is given, and is then returned with a warning.
    """
    from stifftail.pipeline.models import sample_model

    return sample_model(model, seed, **sampler)


def _pipeline(
    paths: Paths,
    out: PathLike | None,
    only: str | None,
    seed: int | None,
    through: int | None,
    progress: Progress | None,
) -> Pipeline:
    study = read_study(paths.study, text := study_text(paths.study))
    if only is not None:
        from stifftail.pipeline.split import SplitStudy

        parts = SplitStudy(study, paths)
        study, paths = parts.narrowed(only), paths if out else replace(paths, out=parts.folder(only))
    elif study.split_by:
        raise StudyError(f"{paths.study} has `split_by`. Name a part with `only`, or build them all with `build_many`.")
    pipeline = Pipeline(study, paths, seed, through, progress)
    pipeline.text, pipeline.only = text, only
    return pipeline


def load(study: PathLike, *, out: PathLike | None = None, release: str | None = None) -> Build:
    """The last published build of a study, or one of its releases."""
    paths = in_release(Paths.find(study, out), release)
    with reading(paths):
        return Build(paths)


def release(study: PathLike, name: str, *, out: PathLike | None = None, data: PathLike | None = None) -> Build:
    """Freeze the published build under a name, as `stifftail release` does, and return that release."""
    from stifftail.pipeline.release import make_release

    for notice in make_release(Paths.find(study, out, data), name)[1]:
        warnings.warn(notice, stacklevel=2)
    return load(study, out=out, release=name)


def diff(
    study: PathLike,
    earlier: str | int | None = None,
    later: str | int | None = None,
    *,
    out: PathLike | None = None,
    explain: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What changed between two builds or releases, as `stifftail diff --json` prints it."""
    from stifftail.pipeline.diff import changes

    first, second = (None if end is None else str(end) for end in (earlier, later))
    return changes(Paths.find(study, out), first, second, explain, progress or (lambda *_: None))
