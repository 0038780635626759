"""Many small studies in one run of the load and dbt. Each becomes a population named for it."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import duckdb
import yaml

from dbt_project.idle import idle_models
from expectations.issues import write_issues
from simulators.studies import write_study
from stifftail.core.paths import WAREHOUSE, Paths
from stifftail.core.sql import rows
from stifftail.pipeline import run
from stifftail.study.read import read_study
from warehouse.database import connect
from warehouse.loading.load import load

CASES = Path(__file__).parent / "cases"


def made(files, *sources, **settings):
    """A study made on the spot. With no sources, `settings` describe the one that reads its first file."""
    return files, list(sources) or [{"kind": "counts", "path": next(iter(files))} | settings]


def pool(folder, stored=(), studies=None, **settings):
    """`stored` names folders of `cases`, and `studies` maps further names to what `made` gives.

    The gate is left out, so that the marts can be read beside the errors that would have stopped them.
    """
    sources = {}
    for name in stored:
        shutil.copytree(CASES / name, folder / name)
        sources[name] = yaml.safe_load((CASES / name / "study.yml").read_text(encoding="utf-8"))["sources"]
    files = {}
    for name, (own_files, own_sources) in (studies or {}).items():
        files |= {f"{name}/{file}": content for file, content in own_files.items()}
        sources[name] = own_sources
    listed = [
        source | {"path": f"{name}/{source['path']}", "population": name}
        for name in sources
        for source in sources[name]
    ]
    paths = Paths.find(write_study(folder, files, sources=listed, **settings))
    paths.out.mkdir()
    study = read_study(paths.study)
    with connect(paths.out / WAREHOUSE) as con:
        load(con, study, paths)
        idle = idle_models(con)
    with run.started() as dbt:
        dbt.run_models(paths.out, None, idle)
    con = connect(paths.out / WAREHOUSE)
    write_issues(con, study)
    return {name: Pooled(con, name) for name in sources}


@dataclass
class Pooled:
    con: duckdb.DuckDBPyConnection
    name: str

    def rows(self, table, columns):
        return self.con.execute(
            f"select {columns} from {table} where population = ? order by all", [self.name]
        ).fetchall()

    @property
    def census(self):
        return dict(self.rows("marts.population_counts", "year, count"))

    @property
    def removed(self):
        """By census year."""
        totals = self.rows("marts.annual_inputs", "year, removed_adult + removed_immature + removed_unaged")
        return {year: total for year, total in totals if total}

    @property
    def issues(self):
        return rows(
            self.con,
            "from quality.record_issues where population = $1 or starts_with(source_file, $1 || '/')",
            [self.name],
        )

    @property
    def raised(self):
        """The checks that gave an error or a warning."""
        raised = {issue["check_name"] for issue in self.issues if issue["severity"] != "note"}
        return raised - {"removals_without_counts"}  # Only the other studies of the pool have them.

    @property
    def errors(self):
        return [(issue["check_name"], issue["source_row"]) for issue in self.issues if issue["severity"] == "error"]

    def said(self, check):
        """Everything that one check said."""
        return " ".join(issue["message"] for issue in self.issues if issue["check_name"] == check)
