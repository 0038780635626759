"""Check and build one study, redoing only what has changed."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import duckdb

from stifftail.errors import StifftailError, StudyError
from stifftail.fingerprint import FIT_LIBRARIES, code_hash, digest
from stifftail.paths import POSTERIORS, REPORT, WAREHOUSE, Paths
from stifftail.sql import rows, scalar
from stifftail.study.schema import Study, check_seed
from warehouse.database import connect
from warehouse.files import input_hashes, sha256
from warehouse.output import Output, read_stamp, signature, write_stamp

Progress = Callable[[str, str], None]
"""Called with a stage's name and what it is doing, as each step starts."""

DATA_PACKAGES = ("stifftail", "warehouse", "dbt_project", "expectations")
DATA_LIBRARIES = ("duckdb", "dbt-core", "dbt-duckdb", "great-expectations", "python-calamine", "xlrd")
REPORT_LIBRARIES = ("altair", "vl-convert-python")
DATA_SETTINGS = {"season", "census", "populations", "sources", "accept", "thresholds", "expectations", "split_by"}


@dataclass
class Summary:
    """What a command did. `--json` prints this."""

    study: str
    out: str
    status: str = "checked"
    """checked, built or unchanged."""
    run: int | None = None
    warehouse: str | None = None
    report: str | None = None
    rows_read: int = 0
    rows_used: int = 0
    warnings: dict[str, int] = field(default_factory=dict)
    """Check: its warnings that are not accepted."""
    fitted: list[str] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


class Pipeline:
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
        self.seed = study.seed if seed is None else seed
        self.progress: Progress = progress or (lambda *_: None)
        self.output = Output(paths.out)
        self.summary = Summary(study.name, str(paths.out))
        self.models = paths.study.parent / study.dbt_models if study.dbt_models else None
        if self.models and not self.models.is_dir():
            raise StudyError(f"{paths.study}: dbt_models: there is no folder {self.models}.")
        self.hashes = self._hashes()
        self.data_key = digest(
            self.hashes,
            study.model_dump(include=DATA_SETTINGS, exclude_unset=True),
            study.analyses.fill_absent_rows,
            through,
            code_hash(*DATA_PACKAGES, libraries=DATA_LIBRARIES),
        )

    def check(self) -> Summary:
        with self._holding():
            self._gate()
            self.summary.warehouse = str(self.output.checked / WAREHOUSE)
            # Until there is a full build to protect, the checked tables are the ones to query.
            if not self.output.warehouse.exists() or read_stamp(self.output.current).get("only_checked"):
                build = self._start_build()
                write_stamp(build, only_checked=True)
                self._publish(build)
            self.output.clear_problems()
        return self.summary

    def build(self, refit: bool = False) -> Summary:
        code = code_hash(
            *DATA_PACKAGES, "models_bayes", "reports", libraries=DATA_LIBRARIES + FIT_LIBRARIES + REPORT_LIBRARIES
        )
        key = digest(self.data_key, self.study.model_dump(exclude_unset=True), self.seed, code)
        with self._holding():
            stamp = read_stamp(self.output.current)
            if (
                not refit
                and stamp.get("key") == key
                and stamp["files"] == _signature(self.paths.out)
                and self._settled()
            ):
                kept = {
                    name: stamp["summary"][name] for name in ("run", "rows_read", "rows_used", "warnings", "findings")
                }
                reused = stamp["summary"]["fitted"] + stamp["summary"]["reused"]
                self.summary = Summary(self.study.name, str(self.paths.out), "unchanged", reused=reused, **kept)
            else:
                if refit:
                    for folder in (self.output.checked, self.output.fits):
                        shutil.rmtree(folder, ignore_errors=True)
                self._build(key, code)
            self.output.clear_problems()
        self.summary.warehouse, self.summary.report = str(self.output.warehouse), str(self.paths.out / REPORT)
        return self.summary

    def _build(self, key: str, code: str) -> None:
        from warehouse.fits import FitStore
        from warehouse.history import create_history, record_run
        from warehouse.previous import carry_history

        lasting = self._gate(ahead=("models_bayes.sampling",))
        from models_bayes.stage import run_analyses

        build = self._start_build()
        store = FitStore(self.output.fits)
        with connect(build / WAREHOUSE) as con:
            keys = run_analyses(con, self.study, self.seed, store, self._fitting)
            create_history(con)
            carry_history(con, self.output)
            self.summary.run = record_run(con, self.study.model_dump(), self.hashes, code, self.seed, self.through)
            self.progress("report", "drawing the report")
            self.summary.findings = import_module("reports.report").write_report(con, self.study, build / REPORT)
        store.copy_posteriors(keys.values(), build / POSTERIORS)
        self.summary.status = "built"
        self._publish(build, key if lasting else None)
        store.keep_only(keys.values())

    def _fitting(self, analysis: str, reused: bool) -> None:
        (self.summary.reused if reused else self.summary.fitted).append(analysis)
        self.progress("fit", f"{analysis} (unchanged, reused)" if reused else analysis)

    def _gate(self, ahead: tuple[str, ...] = ()) -> bool:
        """Leave a warehouse that passed the gate in `output.checked`. False if a later day could change it."""
        checked = self.output.checked
        stamp = read_stamp(checked)
        if stamp.get("key") == self.data_key and stamp["files"] == signature(checked / WAREHOUSE):
            self.progress("load", "files and their settings are unchanged; reusing the checked tables")
        else:
            folder = self.output.scratch()
            stamp = self._load_model_and_gate(folder, ahead)
            write_stamp(folder, **stamp, files=signature(folder / WAREHOUSE))
            self.output.replace(checked, folder)
        self.summary.rows_read, self.summary.rows_used, self.summary.warnings = stamp["tallies"]
        return stamp["key"] is not None

    def _load_model_and_gate(self, folder: Path, ahead: tuple[str, ...]) -> dict[str, Any]:
        from dbt_project.runner import run_models
        from warehouse.load import load

        self.progress("load", f"reading {len(self.hashes)} file(s)")
        with connect(folder / WAREHOUSE) as con:
            count = load(con, self.study, self.paths, self.through)
        if self._hashes() != self.hashes:
            raise StifftailError("An input file changed while it was being read. Run the command again.")
        self.progress("model", f"cleaning and aggregating {count:,} rows")
        run_models(folder, self.models, lambda: [import_module(name) for name in ("expectations.gate", *ahead)])
        self.progress("gate", "checking the records")
        from expectations.gate import run_gate

        with connect(folder / WAREHOUSE) as con:
            if not run_gate(con, self.study):
                from stifftail.conductor.stopping import stop

                raise stop(con, self.study.name, self.paths.out)
            found = rows(
                con,
                """select check_name, count(*) filter (accepted_reason is null and severity = 'warning') as open
                from quality.record_issues group by all order by all""",
            )
            used = scalar(con, "select coalesce(sum(rows_used), 0) from quality.row_ledger")
        lasting = all(row["check_name"] != "future_date" for row in found)
        warnings = {row["check_name"]: row["open"] for row in found if row["open"]}
        return {"key": self.data_key if lasting else None, "tallies": [count, used, warnings]}

    def _start_build(self) -> Path:
        from dbt_project.runner import FOLDER

        build = self.output.scratch()
        shutil.copyfile(self.output.checked / WAREHOUSE, build / WAREHOUSE)
        shutil.copytree(self.output.checked / FOLDER, build / FOLDER, ignore=shutil.ignore_patterns("target"))
        return build

    def _publish(self, build: Path, key: str | None = None) -> None:
        from warehouse.previous import handing_over

        self.progress("publish", str(self.paths.out))
        with handing_over(self.output, build, self.summary.notices):
            if key:
                write_stamp(build, key=key, files=_signature(build), summary=asdict(self.summary))
            self.output.publish(build)

    def _settled(self) -> bool:
        """Whether no replaced warehouse may still hold an analyst's writes."""
        return not self.output.kept()

    def _hashes(self) -> dict[str, str]:
        own = sorted(file for file in self.models.rglob("*.*") if file.is_file()) if self.models else []
        folder = self.paths.study.parent
        return input_hashes(self.study, self.paths) | {str(f).removeprefix(f"{folder}/"): sha256(f) for f in own}

    @contextmanager
    def _holding(self) -> Iterator[None]:
        from warehouse.previous import check_previous

        try:
            with self.output.lock():
                check_previous(self.output)
                yield
        except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
            raise StifftailError(
                f"The build could not finish: {error}\nCheck the free space and permissions of {self.paths.out}. "
                "The last good output is unchanged."
            ) from error


def _signature(folder: Path) -> list[Any]:
    return signature(folder / WAREHOUSE, folder / REPORT, *sorted((folder / POSTERIORS).glob("*.nc")))
