"""One study file as several studies, one for each value of its `split_by` column."""

import unicodedata
from pathlib import Path

import duckdb

from expectations.issues import add_findings
from expectations.tables import RECORD_ISSUES
from stifftail.core.paths import Paths, file_name
from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Study
from warehouse.loading.split import find_split, with_filter
from warehouse.publishing.output import Output


class SplitStudy:
    """The parts of a study with `split_by`. Finding them reads every file, so it is done once."""

    def __init__(self, study: Study, paths: Paths) -> None:
        if not study.split_by:
            raise StudyError(f"{paths.study}: `--only` picks a part of a study with `split_by`, and this has none.")
        self.study, self.header, self.out = study, study.split_by, paths.out
        split = find_split(study, paths)
        if split.errors:
            from stifftail.pipeline.gate_failure import stop

            with duckdb.connect() as con:
                RECORD_ISSUES.create(con)
                add_findings(con, split.errors)
                raise stop(con, study.name, paths.out)
        Output(paths.out).clear_problems()
        self._by_source = split.by_source
        self._spellings = {key: value for values in split.by_source for key, value in (values or {}).items()}
        if not self._spellings:
            raise StudyError(f'{paths.study}: split_by: no source has values in a column "{self.header}". Correct it.')

    @property
    def values(self) -> list[str]:
        return sorted(self._spellings.values())

    def title(self, value: str) -> str:
        return self.study.title(self._spellings[self._key(value)])

    def folder(self, value: str) -> Path:
        return self.out / file_name(self._spellings[self._key(value)], self.values)

    def narrowed(self, value: str) -> Study:
        """Return the study of one part.

        A source without the column serves every part. One that has the column, but not this value, is left out.
        """
        key = self._key(value)
        sources = [
            source if values is None else with_filter(source, self.header, self._spellings[key])
            for source, values in zip(self.study.sources, self._by_source, strict=True)
            if values is None or key in values
        ]
        return self.study.model_copy(update={"name": self.title(value), "sources": sources})

    def _key(self, value: str) -> str:
        # A listed spelling is looked up as it is, because Python and DuckDB lower some letters differently.
        keys = {spelling: key for key, spelling in self._spellings.items()}
        key = keys.get(value) or unicodedata.normalize("NFC", value).strip().lower()
        if key not in self._spellings:
            raise StudyError(f'No row has {self.header} "{value}". {suggest(value, self.values)}')
        return key
