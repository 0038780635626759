"""Where a study's file, data and output are."""

import re
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from stifftail.core.system import DEVICE
from stifftail.errors import StudyError

STUDY_NAMES = ("study.yml", "study.yaml", "stifftail.yml", "stifftail.yaml")
WAREHOUSE = "warehouse.duckdb"
REPORT = "report/index.html"
POSTERIORS = "posteriors"
PROBLEMS_CSV, PROBLEMS_PAGE = PROBLEMS = ("problems.csv", "problems.html")
RELEASES, RECOVERED = "releases", "recovered"
PRIVATE = ".stifftail"
CHECKED = f"{PRIVATE}/checked"
DRAWINGS = f"{PRIVATE}/drawings.json"
PathLike = str | Path


@dataclass(frozen=True)
class Paths:
    study: Path
    data: Path
    out: Path
    release: str | None = None
    """The release to read, in place of the published build."""
    found: Mapping[str, list[str]] | None = field(default=None, compare=False)
    """When an earlier build is made again, the files in `data` that stand for each source, by its `files_key`."""
    code: Path | None = None
    """The folder of the study's own Python functions, if that is not the study's folder."""

    @property
    def published(self) -> Path:
        """The folder whose warehouse, report and posteriors are read."""
        return self.out / RELEASES / self.release if self.release else self.out

    @classmethod
    def find(cls, study: PathLike, out: PathLike | None = None, data: PathLike | None = None) -> "Paths":
        """Locate a study from its file or folder. Data and output default to that folder."""
        file = Path(study).absolute()
        if file.is_dir():
            found = [file / name for name in STUDY_NAMES if (file / name).is_file()]
            found = found or sorted(file.glob("*.y*ml"))
            if len(found) != 1:
                raise StudyError(
                    f"{study} holds {'several study files' if found else 'no study.yml'}. "
                    "Name the file, or draft one with `stifftail init`."
                )
            file = found[0]
        if not file.is_file():
            raise StudyError(f"There is no study at {study}. Give a study file or its folder.")
        if data is not None and not Path(data).is_dir():
            raise StudyError(f"--data: there is no folder {data}.")
        if out is not None and Path(out).is_file():
            raise StudyError(f"--out: {out} is a file. Give a folder.")
        return cls(file, Path(data or file.parent).resolve(), Path(out or file.parent / "build").resolve())


def glob_free(path: Path) -> str:
    """A path that DuckDB will not take for a pattern."""
    return re.sub(r"([*?\[])", r"[\1]", str(path))


def file_name(text: str, among: Iterable[str | None]) -> str:
    """A name that is safe on any file system, and that no other of `among` shares."""

    def plain(name: str | None) -> str:
        return re.sub(r"[^A-Za-z0-9]+", "-", name or "").strip("-")[:60]

    is_unusable = not plain(text) or DEVICE.fullmatch(plain(text))
    clashes = sum(plain(other).lower() == plain(text).lower() for other in among) > 1
    return f"{plain(text)}-{zlib.crc32(text.encode()):08x}".lstrip("-") if clashes or is_unusable else plain(text)
