"""Check and build one study: load, model, gate, fit and report, and then publish."""

import gc
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from dbt_project.failures import OwnTestsError
from dbt_project.idle import idle_models
from dbt_project.runner import FOLDER, Dbt, started
from expectations.issues import check_populations
from stifftail.core.paths import DRAWINGS, POSTERIORS, REPORT, WAREHOUSE, Paths
from stifftail.errors import StifftailError
from stifftail.pipeline.reuse import Reuse
from stifftail.pipeline.summary import Progress, Summary
from stifftail.study.schema import Study, check_seed
from warehouse.database import connect, open_published
from warehouse.loading.files import input_bytes, own_models
from warehouse.publishing.fits import FitStore
from warehouse.publishing.history import create_history, record_run
from warehouse.publishing.output import Output
from warehouse.publishing.previous import carry_history, carrying_analysts_work, check_previous, finish

if TYPE_CHECKING:
    from reports.page.renderer import ChartRenderer

SMALL_INPUT = 10_000_000
"""A study with fewer bytes of input than this is small."""


class Pipeline:
    """Runs the stages for one study. Each command works in a scratch folder, and publishes only if all goes well."""

    def __init__(
        self,
        study: Study,
        paths: Paths,
        seed: int | None = None,
        through: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        check_seed(seed)
        self.study, self.paths, self.through = study, paths, through
        self.dbt: Dbt | None = None
        """A dbt process that the caller has started and will stop, as `check --watch` does."""
        self.seed = study.seed if seed is None else seed
        self.progress: Progress = progress or (lambda *_: None)
        self.output = Output(paths.out)
        self.reuse = Reuse(study, paths, self.seed, through)
        self.summary = Summary(study.name, str(paths.out))

    def check(self) -> Summary:
        with self._holding_output():
            self._check_data()
            self._check_names()
            self.summary.warehouse = str(self.output.checked / WAREHOUSE)
            # Until there is a full build to protect, the checked tables are the ones to query.
            if not self.reuse.has_published_results():
                finish(folder := self._copy_of_checked(), pack=not self.dbt)  # A watcher soon replaces it.
                self._publish(folder)
                self.summary.warehouse = str(self.output.warehouse)
        return self.summary

    def build(self, refit: bool = False) -> Summary:
        with self._holding_output():
            if refit:
                self.reuse.forget()
            if not refit and (last := self.reuse.published_build()):
                unchanged = replace(last, status="unchanged", fitted=[], reused=last.fitted + last.reused, notices=[])
                self.summary = replace(unchanged, out=str(self.paths.out))
            else:
                self._check_data(import_meanwhile=["models_bayes.fitting.compat", "models_bayes.fitting.sampling"])
                self._check_names()
                folder = self._copy_of_checked()
                with self._renderer() as renderer:
                    with connect(folder / WAREHOUSE) as con:
                        fit_keys = self._fit(con, folder)
                        self._add_to_history(con)
                        page = self._report(con, renderer)
                    finish(folder)
                    renderer.save(page, folder / REPORT)
                self._publish(folder)
                FitStore(self.output.fits).keep_only(fit_keys)
        self.summary.warehouse, self.summary.report = str(self.output.warehouse), str(self.paths.out / REPORT)
        return self.summary

    def _check_data(self, import_meanwhile: Sequence[str] = ()) -> None:
        """Leave a warehouse that passed the gate in `output.checked`."""
        if last := self.reuse.checked_tables():
            self.progress("load", "files and their settings are unchanged; reusing the checked tables")
            self.summary = replace(last, study=self.study.name, out=str(self.paths.out))
            return
        folder = self.output.scratch()
        with nullcontext(self.dbt) if self.dbt else started() as dbt:
            is_small = input_bytes(self.study, self.paths) < SMALL_INPUT
            idle = self._load(folder, is_small)
            self._model(dbt, folder, idle, is_small, import_meanwhile)
        self._gate(folder)
        self.reuse.remember_checked_tables(folder, self.summary)
        self.output.replace(self.output.checked, folder)

    def _check_names(self) -> None:
        """Refuse a misspelt population. This is not part of the gate, which a change to an analysis does not rerun."""
        named = [("populations", name) for name in self.study.populations]
        named += self.study.analyses.populations_asked_about()
        if named:
            with open_published(self.output.checked / WAREHOUSE) as con:
                check_populations(con, self.study, named)

    def _load(self, folder: Path, is_small: bool) -> list[str]:
        """Load the files into `raw`, and give the dbt models that will have no rows."""
        from warehouse.loading.load import load

        self.progress("load", f"reading {len(self.reuse.input_hashes)} file(s)")
        with connect(folder / WAREHOUSE, is_small) as con:
            self.summary.rows_read = load(con, self.study, self.paths, self.through)
            idle = idle_models(con)
        if self.reuse.inputs_have_changed():
            raise StifftailError("An input file changed while it was being read. Run the command again.")
        return idle

    def _model(self, dbt: Dbt, folder: Path, idle: list[str], is_small: bool, import_meanwhile: Sequence[str]) -> None:
        """Run dbt. It has a process of its own, so this one prepares the later stages while it waits."""
        self.progress("model", f"cleaning and aggregating {self.summary.rows_read:,} rows")
        models = own_models(self.study, self.paths)

        try:
            dbt.run_models(folder, models, idle, partial(_prepare, import_meanwhile), is_small)
        except OwnTestsError as error:
            from stifftail.pipeline.gate_failure import stop_for_own_tests

            with connect(folder / WAREHOUSE) as con:
                raise stop_for_own_tests(con, self.study, self.paths.out, error.details) from None

    def _gate(self, folder: Path) -> None:
        from expectations.gate import run_gate

        self.progress("gate", "checking the records")
        with connect(folder / WAREHOUSE) as con:
            verdict = run_gate(con, self.study)
            if not verdict.passed:
                from stifftail.pipeline.gate_failure import stop

                raise stop(con, self.study.name, self.paths.out)
        self.summary.rows_used, self.summary.warnings = verdict.rows_used, verdict.open_warnings
        self.summary.counts_usable, self.summary.counts_in_census = verdict.counts_usable, verdict.counts_in_census
        self.reuse.lasting = not verdict.depends_on_today

    def _fit(self, con: duckdb.DuckDBPyConnection, folder: Path) -> list[str]:
        """Run the analyses, and give the keys of the fits that this build holds."""
        from models_bayes.fitting.parallel import FitProgress
        from models_bayes.stage import run_analyses
        from reports.messages import with_text

        def starting(analysis: str, reused: bool) -> None:
            (self.summary.reused if reused else self.summary.fitted).append(analysis)
            self.progress("fit", f"{analysis} (unchanged, reused)" if reused else analysis)

        store = FitStore(self.output.fits)
        fit_progress = FitProgress(partial(self.progress, "retry"), getattr(self.progress, "sampled", lambda *_: None))
        fits = run_analyses(con, self.study, self.seed, store, self.reuse.fit_key, starting, fit_progress, with_text)
        keys = list(fits.values())
        store.copy_posteriors(keys, folder / POSTERIORS)
        return keys

    def _add_to_history(self, con: duckdb.DuckDBPyConnection) -> None:
        create_history(con)
        carry_history(con, self.output)
        self.summary.run = record_run(
            con, self.study.model_dump(), self.reuse.input_hashes, self.reuse.code, self.seed, self.through
        )

    def _renderer(self) -> "ChartRenderer":
        """Start the chart renderer, so that it gets ready while the models are fitted."""
        from reports.page.renderer import ChartRenderer

        return ChartRenderer(self.paths.out / DRAWINGS)

    def _report(self, con: duckdb.DuckDBPyConnection, renderer: "ChartRenderer") -> str:
        """Write the findings, and give the page, whose charts are still being drawn."""
        self.progress("report", "drawing the report")
        from reports.report import write_report

        written = write_report(con, self.study, renderer)
        written.keep(con)
        self.summary.findings, self.summary.headlines = written.lines, written.headlines
        self.summary.unfitted, self.summary.status = written.unfitted, "built"
        return written.page

    def _publish(self, folder: Path) -> None:
        self.progress("publish", str(self.paths.out))
        with carrying_analysts_work(self.output, folder, self.summary.notices):
            self.reuse.remember_published(folder, self.summary)
            self.output.publish(folder)

    def _copy_of_checked(self) -> Path:
        folder = self.output.scratch()
        shutil.copyfile(self.output.checked / WAREHOUSE, folder / WAREHOUSE)
        shutil.copytree(self.output.checked / FOLDER, folder / FOLDER, ignore=shutil.ignore_patterns("target"))
        return folder

    @contextmanager
    def _holding_output(self) -> Iterator[None]:
        """Lock the output folder. A command that finishes has passed the gate, so any old list of problems goes."""
        try:
            with self.output.lock():
                check_previous(self.output)
                yield
                self.output.clear_problems()
        except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
            raise StifftailError(
                f"The build could not finish: {error}\nCheck the free space and permissions of {self.paths.out}. "
                "The last good output is unchanged."
            ) from error


def _prepare(modules: Sequence[str]) -> None:
    _import(["expectations.gate", *modules])
    from expectations.gate import outcomes_of_clean_records

    outcomes_of_clean_records()


def _import(modules: Sequence[str]) -> None:
    """Import modules with the garbage collector paused, which saves a fifth of the time of a large import."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        for name in modules:
            import_module(name)
    finally:
        if was_on:
            gc.freeze()  # With the next line, this counts all as old, and spares one long search.
            gc.unfreeze()
            gc.enable()
