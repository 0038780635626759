"""A team's own suites, as Great Expectations saves them in JSON."""

import json
from collections.abc import Iterator
from pathlib import Path

from stifftail.errors import StudyError
from stifftail.study.schema import Expectation, Study

MILD = ("warning", "info")


def own_expectations(study: Study, folder: Path) -> list[Expectation]:
    """The study's expectations, with each saved suite replaced by those in it. `folder` holds the study file."""
    return [each for entry in study.expectations for each in (_read(entry, folder) if entry.suite else [entry])]


def _read(entry: Expectation, folder: Path) -> Iterator[Expectation]:
    """Read a suite of Great Expectations 1.x or 0.18. An expectation may be milder than the study's `severity`."""
    path = folder / str(entry.suite)
    try:
        for saved in json.loads(path.read_bytes())["expectations"]:
            yield Expectation(
                table=entry.table,
                expect=saved.get("type") or saved["expectation_type"],
                arguments={
                    key: value for key, value in saved["kwargs"].items() if key not in ("batch_id", "result_format")
                },
                severity="warning" if saved.get("severity") in MILD else entry.severity,
            )
    except json.JSONDecodeError as error:
        raise StudyError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Save the suite again.") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise StudyError(
            f"{path} is not an expectation suite. It needs a list `expectations`, each with a `type` and `kwargs`."
        ) from None
