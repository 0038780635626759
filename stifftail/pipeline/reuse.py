"""What can be reused from earlier commands: the whole build, the checked tables, or single fits.

Each is kept under a key, which is a hash of everything that made it. This module alone says what goes into a key.
"""

import shutil
from dataclasses import asdict
from pathlib import Path

from stifftail.core.hashes import code_hash, digest, file_hash
from stifftail.core.paths import DRAWINGS, Paths
from stifftail.pipeline.summary import Summary
from stifftail.study.base import Settings
from stifftail.study.schema import Study
from warehouse.loading.connections import forget_copies
from warehouse.loading.files import input_hashes
from warehouse.loading.own_code import code_file, files_used
from warehouse.publishing.output import Output
from warehouse.publishing.stamps import Stamp, folder_signature, read_stamp, write_stamp

DATA_SETTINGS = {"season", "census", "populations", "sources", "accept", "thresholds", "expectations", "split_by"}
DATA_PACKAGES = ("stifftail", "warehouse", "dbt_project", "expectations")
DATA_LIBRARIES = ("duckdb", "dbt-core", "dbt-duckdb", "great-expectations", "python-calamine", "xlrd", "rdata")
FIT_LIBRARIES = ("pymc", "pytensor", "nutpie", "llvmlite", "numpy", "scipy", "arviz")
REPORT_LIBRARIES = ("altair", "vl-convert-python")
LIBRARIES = DATA_LIBRARIES + FIT_LIBRARIES + REPORT_LIBRARIES


def software_hash() -> str:
    """A hash of all the software that a build uses."""
    return code_hash(*DATA_PACKAGES, "models_bayes", "reports", libraries=LIBRARIES)


class Reuse:
    def __init__(self, study: Study, paths: Paths, seed: int, through: int | None) -> None:
        self.study, self.paths, self.seed = study, paths, seed
        self.output = Output(paths.out)
        forget_copies(paths)
        self.input_hashes = input_hashes(study, paths)
        self.lasting = True
        """Whether the tables may be reused, which they may not once they are found to depend on today's date."""
        self._data_key = digest(
            self.input_hashes,
            study.model_dump(include=DATA_SETTINGS, exclude_unset=True),
            study.analyses.for_the_gate,
            through,
            code_hash(*DATA_PACKAGES, libraries=DATA_LIBRARIES),
        )

    @property
    def _build_key(self) -> str:
        return digest(self._data_key, self.study.model_dump(exclude_unset=True), self.seed, software_hash())

    def fit_key(self, analysis: str, settings: Settings | None, marts: list[str], draws_on: dict[str, str]) -> str:
        stated = settings.model_dump(exclude_unset=True) if settings else None
        code = code_hash("models_bayes", "stifftail", libraries=FIT_LIBRARIES)
        if function := self.study.analyses.extended().get(analysis):
            code = digest(code, [file_hash(file) for file in files_used(code_file(analysis, function, self.paths))])
        background = self.study.background.model_dump(exclude_unset=True)
        return digest(analysis, stated, background, self.study.sampler.model_dump(), self.seed, marts, draws_on, code)

    def published_build(self) -> Summary | None:
        """The summary of the published build, if building again would give the same."""
        if self.output.kept():  # A replaced warehouse may hold an analyst's writes, which only a build collects.
            return None
        return _if_current(read_stamp(self.output.current), self._build_key, self.paths.out)

    def checked_tables(self) -> Summary | None:
        """The summary of the last check, if checking again would give the same."""
        return _if_current(read_stamp(self.output.checked), self._data_key, self.output.checked)

    def inputs_have_changed(self) -> bool:
        return input_hashes(self.study, self.paths) != self.input_hashes

    def forget(self) -> None:
        for folder in (self.output.checked, self.output.fits):
            shutil.rmtree(folder, ignore_errors=True)
        (self.paths.out / DRAWINGS).unlink(missing_ok=True)

    def remember_checked_tables(self, folder: Path, summary: Summary) -> None:
        if self.lasting:
            write_stamp(folder, Stamp(self._data_key, folder_signature(folder), asdict(summary)))

    def remember_published(self, folder: Path, summary: Summary) -> None:
        if summary.status == "checked":
            write_stamp(folder, Stamp(only_checked=True))
        elif self.lasting:
            write_stamp(folder, Stamp(self._build_key, folder_signature(folder), asdict(summary)))


def _if_current(stamp: Stamp, key: str, folder: Path) -> Summary | None:
    """The stamp's summary, if it has this key and no file of the folder has been written since."""
    return Summary(**stamp.summary) if stamp.key == key and stamp.files == folder_signature(folder) else None
