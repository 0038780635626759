"""Check and build one study: load, model, gate, fit and report, and then publish."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from dbt_project.failures import OwnTestsError
from dbt_project.runner import FOLDER, Dbt, started
from expectations.issues import check_populations
from expectations.revisions import revised_rows
from expectations.saved_suites import own_expectations
from expectations.staged import Baseline
from expectations.tables import REVISED_ROWS
from expectations.verdict import Demands, check_coverage, judge
from stifftail.core.hashes import versions
from stifftail.core.messages import is_failure
from stifftail.core.paths import DRAWINGS, POSTERIORS, REPORT, WAREHOUSE, Paths
from stifftail.core.sql import rows
from stifftail.errors import StifftailError
from stifftail.pipeline import stages
from stifftail.pipeline.baseline import attached_baseline, choose_release
from stifftail.pipeline.reuse import LIBRARIES, Reuse, software_hash
from stifftail.pipeline.summary import Progress, Summary
from stifftail.study.schema import Study, check_seed
from warehouse.database import connect, open_published
from warehouse.loading.files import files_by_source, input_files
from warehouse.publishing.fits import FitStore
from warehouse.publishing.history import create_history, record_run
from warehouse.publishing.ingredients import Ingredients, keep_ingredients
from warehouse.publishing.output import Output
from warehouse.publishing.previous import carry_history, carrying_analysts_work, check_previous, finish, has_history
from warehouse.publishing.recovery import recover

if TYPE_CHECKING:
    from reports.page.renderer import ChartRenderer

GATE, SAMPLER = ["expectations.gate"], ["models_bayes.fitting.compat", "models_bayes.fitting.sampling"]
"""The modules that are slow to import."""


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
        self.text = ""
        """The text of the study file, which a build keeps."""
        self.only: str | None = None
        """The part that is built, if the study is split."""
        self.demands = Demands()
        self.dbt: Dbt | None = None
        """A dbt process that the caller has started and will stop, as `check --watch` does."""
        self.seed = study.seed if seed is None else seed
        self.progress: Progress = progress or (lambda *_: None)
        self.output = Output(paths.out)
        self.reuse = Reuse(study, paths, self.seed, through)
        self.expectations = own_expectations(study, paths.study.parent)
        self.summary = Summary(study.name, str(paths.out))
        self.notices: list[str] = []

    def check(self) -> Summary:
        with self._holding_output():
            self._check_data()
            self.summary.warehouse = str(self.output.checked / WAREHOUSE)
            # Until there is a full build to protect, the checked tables are the ones to query.
            if not has_history(self.output):
                finish(folder := self._copy_of_checked(), pack=not self.dbt)  # A watcher soon replaces it.
                self._publish(folder)
                self.summary.warehouse = str(self.output.warehouse)
        return replace(self.summary, notices=self.notices)

    def build(self, refit: bool = False, keep_going: bool = False) -> Summary:
        with self._holding_output():
            if self.demands.strict:
                _ = self._release  # A damaged release stops a strict build, and had better do so at once.
            if refit:
                self.reuse.forget()
            last = None if refit else self.reuse.published_build()
            if last and (keep_going or not last.failed_fits):
                if self.demands != Demands():
                    self._check_data()
                self.summary = replace(last, status="unchanged", fitted=[], reused=last.fitted + last.reused)
            else:
                self._check_data(import_meanwhile=SAMPLER)
                self._fit_and_publish(self._copy_of_checked(), keep_going)
        self.summary.warehouse, self.summary.report = str(self.output.warehouse), str(self.paths.out / REPORT)
        return replace(self.summary, out=str(self.paths.out), notices=self.notices)

    def _fit_and_publish(self, folder: Path, keep_going: bool) -> None:
        from reports.page.renderer import ChartRenderer

        self._keep_ingredients(folder)
        # The renderer starts first, so that it gets ready while the models are fitted.
        with ChartRenderer(self.paths.out / DRAWINGS) as renderer:
            with connect(folder / WAREHOUSE) as con:
                fit_keys = self._fit(con, folder, keep_going)
                self._check_results(con)
                self._add_to_history(con)
            if self.study.explain_changes and self._release:
                from stifftail.pipeline.bridge import write_steps

                write_steps(self.paths, self._release, folder, self.progress, self.notices)
            with connect(folder / WAREHOUSE) as con:
                page = self._report(con, renderer)
            finish(folder)
            renderer.save(page, folder / REPORT)
        self._publish(folder)
        FitStore(self.output.fits).keep_only(fit_keys)

    def _check_data(self, import_meanwhile: Sequence[str] = ()) -> None:
        """Leave a warehouse that passed the gate in `output.checked`."""
        if last := self.reuse.checked_tables():
            self.progress("load", "files and their settings are unchanged; reusing the checked tables")
            self.summary.rows_read, folder = last.rows_read, self._copy_of_checked()
        else:
            self._load_and_model(folder := self.output.scratch(), import_meanwhile)
            self.progress("gate", "checking the records")
        with connect(folder / WAREHOUSE) as con:
            if not last:
                from expectations.gate import check_tables

                check_tables(con, self.study, self.expectations)
            # The baseline can change while the files do not, so this part of the gate is never reused.
            with self._baseline(con) as baseline:
                check_coverage(con, self.study, baseline, self.demands)
                self._judge(con, baseline)
        self.reuse.remember_checked_tables(folder, self.summary)
        self.output.replace(self.output.checked, folder)
        self._check_names()

    def _load_and_model(self, folder: Path, import_meanwhile: Sequence[str]) -> None:
        def loaded(_: object, rows_read: int) -> None:
            if self.reuse.inputs_have_changed():
                raise StifftailError("An input file changed while it was being read. Run the command again.")
            self.summary.rows_read = rows_read
            self.progress("model", f"cleaning and aggregating {rows_read:,} rows")

        try:
            with nullcontext(self.dbt) if self.dbt else started() as dbt:
                self.progress("load", f"reading {len(self.reuse.input_hashes)} file(s)")
                modules = [*GATE, *import_meanwhile]
                stages.load_and_model(self.study, self.paths, self.through, folder, dbt, loaded, modules)
        except OwnTestsError as error:
            from stifftail.pipeline.gate_failure import stop_for_own_tests

            with connect(folder / WAREHOUSE) as con:
                raise stop_for_own_tests(con, self.study, self.paths.out, error.details) from None

    def _check_names(self) -> None:
        """Refuse a misspelt population. This is not part of the gate, which a change to an analysis does not rerun."""
        named = [("populations", name) for name in self.study.populations]
        named += self.study.analyses.populations_asked_about()
        if named:
            with open_published(self.output.checked / WAREHOUSE) as con:
                check_populations(con, self.study, named)

    @cached_property
    def _release(self) -> str | None:
        return choose_release(self.output, self.demands.strict, self.notices)

    def _baseline(self, con: duckdb.DuckDBPyConnection) -> AbstractContextManager[Baseline | None]:
        return attached_baseline(con, self.output, self._release, self.study, self.reuse.input_hashes)

    def _judge(self, con: duckdb.DuckDBPyConnection, baseline: Baseline | None) -> None:
        """Stop if any finding is an error, and otherwise note the rest in the summary."""
        from reports.problems import missing_records

        verdict = judge(con, baseline is not None, self.demands)
        if not verdict.passed:
            from stifftail.pipeline.gate_failure import stop

            raise stop(con, self.study.name, self.paths.out)
        self.summary.rows_used, self.summary.warnings = verdict.rows_used, verdict.open_warnings
        self.summary.counts_usable, self.summary.counts_in_census = verdict.counts_usable, verdict.counts_in_census
        self.summary.missing_records = missing_records(con)
        self.reuse.lasting = not verdict.depends_on_today

    def _fit(self, con: duckdb.DuckDBPyConnection, folder: Path, keep_going: bool) -> list[str]:
        """Run the analyses, and give the keys of the fits that this build holds."""

        def starting(analysis: str, reused: bool) -> None:
            (self.summary.reused if reused else self.summary.fitted).append(analysis)
            self.progress("fit", f"{analysis} (unchanged, reused)" if reused else analysis)

        store = FitStore(self.output.fits)
        keys = stages.fit(con, self.reuse, store, self.progress, keep_going, starting)
        store.copy_posteriors(keys, folder / POSTERIORS)
        self.summary.failed_fits = [
            row["analysis"] + (f" ({row['population']})" if row["population"] else "")
            for row in filter(is_failure, rows(con, "from results.unfitted"))
        ]
        return keys

    def _check_results(self, con: duckdb.DuckDBPyConnection) -> None:
        """Gate the results, and list the rows that were revised since the baseline."""
        stages.import_quickly(GATE)
        from expectations.gate import check_results

        check_results(con, self.expectations)
        REVISED_ROWS.create(con)
        with self._baseline(con) as baseline:
            self._judge(con, baseline)
            if baseline and baseline.inputs_differ:
                con.execute(f"insert into quality.revised_rows {revised_rows(con)}")

    def _keep_ingredients(self, folder: Path) -> None:
        found = files_by_source(self.study, self.paths)
        ingredients = Ingredients(self.text, self.only, found, self.reuse.input_hashes, versions(LIBRARIES))
        keep_ingredients(folder, ingredients, input_files(self.study, self.paths))

    def _add_to_history(self, con: duckdb.DuckDBPyConnection) -> None:
        create_history(con)
        self.notices += carry_history(con, self.output)
        self.summary.run = record_run(
            con, self.study.model_dump(), self.reuse.input_hashes, software_hash(), self.seed, self.through
        )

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
        with carrying_analysts_work(self.output, folder, self.notices):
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
        with holding(self.output, self.notices):
            yield
            self.output.clear_problems()


@contextmanager
def holding(output: Output, notices: list[str]) -> Iterator[None]:
    """Lock the output folder and mend its links. If the command fails, its error passes on the notices."""
    try:
        with output.lock():
            notices += recover(output)
            check_previous(output)
            yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StifftailError(
            f"The command could not finish: {error}\nCheck the free space and permissions of {output.folder}. "
            "The last good output is unchanged."
        ) from error
    except StifftailError as error:
        error.args = ("\n".join([str(error), *(f"Notice: {notice}" for notice in notices)]),)
        raise
