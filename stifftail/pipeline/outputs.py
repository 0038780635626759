"""Make more from a published build: its report again, exported files, and the lineage site."""

import json
import shutil
from collections.abc import Collection
from pathlib import Path

from duckdb import DuckDBPyConnection

from dbt_project.runner import FOLDER, Dbt
from reports.content import Figure
from reports.dictionary import data_dictionary
from reports.export import FIGURE_FORMATS, TABLE_FORMATS, export
from reports.page.renderer import ChartRenderer
from reports.report import figures, write_report
from stifftail.core import system
from stifftail.core.paths import DRAWINGS, RELEASES, REPORT, WAREHOUSE, Paths
from stifftail.core.sql import scalar
from stifftail.errors import StudyError, suggest
from stifftail.pipeline.queries import reading
from stifftail.study.read import read_study
from stifftail.study.schema import Study
from warehouse.publishing.output import Output

DATA_DOCS = "data-docs"


def redraw(paths: Paths) -> Path:
    """Draw the report again, with the study's present title, authors, labels and paragraphs and the build's numbers."""
    if paths.release:
        return paths.published / REPORT  # A release is never drawn again.
    output = Output(paths.out)
    with output.lock(), reading(paths, built=True) as con, ChartRenderer(paths.out / DRAWINGS) as renderer:
        draft = output.scratch() / "index.html"
        renderer.save(write_report(con, _titled(con, read_study(paths.study)), renderer).page, draft)
        (paths.out / REPORT).parent.mkdir(exist_ok=True)
        system.move(draft, paths.out / REPORT)
    return paths.out / REPORT


def _titled(con: DuckDBPyConnection, study: Study) -> Study:
    """Return the study under the title of its part, if the build is one part of a split study."""
    built = json.loads(scalar(con, "select settings from history.runs order by run desc limit 1"))
    parts = [value for source in built["sources"] for value in source["where"].get(built["split_by"], [])]
    return study.model_copy(update={"name": study.title(parts[0])}) if parts else study


def figures_of(paths: Paths) -> list[Figure]:
    with reading(paths, built=True) as con:
        return figures(con, read_study(paths.study))


def export_files(paths: Paths, folder: Path | None, formats: Collection[str]) -> Path:
    known = (*FIGURE_FORMATS, *TABLE_FORMATS)
    for form in formats:
        if form not in known:
            raise StudyError(f'"{form}" is not a format to export. {suggest(form, known)}')
    folder = folder or paths.out / "export" / (paths.release or "")
    if folder.resolve().is_relative_to(paths.out / RELEASES):
        raise StudyError(f"{folder} is among the releases, which are never changed. Export to another folder.")
    with reading(paths, built=True) as con:
        export(con, read_study(paths.study), folder, formats or known)
    return folder


def write_docs(paths: Paths) -> Path:
    """Write dbt's lineage site, the data dictionary and Data Docs. dbt needs to write, so it works on a copy."""
    from expectations.gate import write_data_docs
    from expectations.saved_suites import own_expectations

    own = own_expectations(read_study(paths.study), paths.study.parent)
    output, folder = Output(paths.out), paths.out / "docs"
    with output.lock(), reading(paths, built=True) as con:
        if not (output.current / FOLDER).is_dir():
            raise StudyError(f"{paths.out} has a warehouse but not the rest of its build. Build again.")
        work = output.scratch()
        shutil.copyfile(output.warehouse, work / WAREHOUSE)
        project = Path(shutil.copytree(output.current / FOLDER, work / FOLDER))
        with Dbt() as dbt:
            dbt.invoke(project, "docs", "generate", "--static")
        folder.mkdir(exist_ok=True)
        (project / "target" / "static_index.html").replace(folder / "index.html")
        (folder / "data-dictionary.md").write_text(data_dictionary(con), encoding="utf-8")
        write_data_docs(con, own, work / DATA_DOCS)
        output.replace(folder / DATA_DOCS, work / DATA_DOCS)
    return folder
