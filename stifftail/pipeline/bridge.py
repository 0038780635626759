"""Bridging: start from a release, change one thing at a time, and refit, to see what moved each estimate.

The order is software, settings, revised data and new data. A cause that did not change needs no fit, and nor does the
last one that did, since that is the later build itself.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb

from dbt_project.runner import Dbt
from expectations import revisions
from expectations.issues import has_errors, write_issues
from expectations.staged import NOW, THEN
from reports.changes import estimates_of
from stifftail.core import moves
from stifftail.core.moves import NEW_DATA, REVISED_DATA, SETTINGS, SOFTWARE, Estimate
from stifftail.core.paths import RELEASES, WAREHOUSE, Paths
from stifftail.core.sql import rows, scalar
from stifftail.errors import StifftailError, StudyError
from stifftail.pipeline import stages
from stifftail.pipeline.reuse import Reuse, software_hash
from stifftail.pipeline.split import SplitStudy
from stifftail.pipeline.summary import Progress
from stifftail.study.read import read_study
from stifftail.study.schema import Study
from stifftail.study.stored import settings_that_count
from warehouse.database import connect
from warehouse.loading.load import leave_out
from warehouse.publishing import ingredients
from warehouse.publishing.copies import attached_copy, copy_warehouse
from warehouse.publishing.fits import FitStore
from warehouse.publishing.output import Output
from warehouse.publishing.releases import ingredients_of


@dataclass(frozen=True)
class End:
    """One end of a bridge: a release or a build."""

    label: str
    warehouse: Path
    ingredients: Path

    @classmethod
    def of(cls, output: Output, release: str | None) -> "End":
        folder = output.folder / RELEASES / release if release else output.folder
        return cls(
            f"release {release}" if release else "the last build", folder / WAREHOUSE, ingredients_of(output, release)
        )


@dataclass(frozen=True)
class Recipe:
    """All that is needed to make one build's estimates."""

    study: Study
    paths: Paths
    seed: int
    through: int | None
    left_out: Any = None
    """An Arrow table of the records to set aside."""


@contextmanager
def _both_ends(output: Output, earlier: End, later: End) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to a copy of the later warehouse, with the earlier attached as its baseline."""
    copy = copy_warehouse(later.warehouse, output.scratch() / WAREHOUSE)
    with connect(copy) as con, attached_copy(con, earlier.warehouse, copy.parent, THEN):
        yield con


def revised_rows(output: Output, earlier: End, later: End) -> list[dict[str, Any]]:
    with _both_ends(output, earlier, later) as con:
        has_other_inputs = _last_run(con, THEN)["inputs"] != _last_run(con, NOW)["inputs"]
        return rows(con, revisions.revised_rows(con)) if has_other_inputs else []


def write_steps(paths: Paths, release: str, build: Path, progress: Progress, notices: list[str]) -> None:
    """Fill results.change_steps of a build that is not yet published. If that cannot be done, the build goes on."""
    later = End("this build", build / WAREHOUSE, build / ingredients.FOLDER)
    try:
        steps = explain(paths, End.of(Output(paths.out), release), later, progress)
    except StifftailError as error:
        notices.append(f"The changes could not be explained. {error}")
    else:
        with connect(build / WAREHOUSE) as con:
            moves.STEPS.insert(con, steps)


def explain(paths: Paths, earlier: End, later: End, progress: Progress) -> list[dict[str, Any]]:
    """The steps of each estimate's move. The caller holds the output folder."""
    with _both_ends(Output(paths.out), earlier, later) as con:
        old, new = (_last_run(con, database) for database in (THEN, NOW))
        start, finish = estimates_of(con, old["run"], THEN), estimates_of(con, new["run"])
        changed = {file for file, _ in old["inputs"].items() ^ new["inputs"].items()}
        changed_code = {file for file in changed if file.endswith(".py")}
        has_other_data = changed != changed_code or old["through_year"] != new["through_year"]
        new_records = revisions.new_records(con)
        has_revisions = bool(scalar(con, f"select count(*) from ({revisions.revised_rows(con)})"))
        last_year = revisions.last_year_of_marking(con)
    differs = {
        SOFTWARE: old["code_hash"] != new["code_hash"],
        SETTINGS: old["seed"] != new["seed"]
        or bool(changed_code)
        or settings_that_count(old["settings"]) != settings_that_count(new["settings"]),
        REVISED_DATA: has_other_data and (has_revisions or not len(new_records)),
        NEW_DATA: has_other_data and len(new_records) > 0,
    }
    if not (causes := [cause for cause, has_changed in differs.items() if has_changed]):
        return moves.split_moves(start, {SOFTWARE: finish})  # Another machine can round differently.
    found: dict[str, list[Estimate]] = {}
    if causes[:-1]:
        if new["code_hash"] != software_hash():
            raise StudyError(f"Other software made {later.label}, so its steps cannot be made again. Build first.")
        bridge = _Bridge(paths, progress)
        now = bridge.recipe(later, new)
        for cause in causes[:-1]:
            progress("explain", f"refitting to find the effect of {cause}")
            if cause == REVISED_DATA:
                through = min(filter(None, (last_year, now.through)), default=None)
                found[cause] = bridge.estimates(cause, replace(now, through=through, left_out=new_records))
            else:
                then = bridge.recipe(earlier, old)
                found[cause] = bridge.estimates(
                    cause, *([then] if cause == SOFTWARE else _with_new_settings(then, now))
                )
    return moves.split_moves(start, found | {causes[-1]: finish})


def _last_run(con: duckdb.DuckDBPyConnection, database: str) -> dict[str, Any]:
    [run] = rows(con, f"from {database}.history.runs order by run desc limit 1")
    inputs = con.execute(f"select file, sha256 from {database}.history.inputs where run = ?", [run["run"]])
    return run | {"inputs": dict(inputs.fetchall())}


def _with_new_settings(then: Recipe, now: Recipe) -> list[Recipe]:
    """Recipes for the old files under the new settings. The second reads them the old way, for a new layout."""
    updated = {source.files_key for source in now.study.sources}
    sources = [source for source in now.study.sources if source.files_key in (then.paths.found or ())]
    sources += [source for source in then.study.sources if source.files_key not in updated]
    kept = {"accept": [*then.study.accept, *now.study.accept], "corrections": then.study.corrections}
    paths = replace(then.paths, code=now.paths.study.parent)
    return [
        replace(then, paths=paths, study=now.study.model_copy(update=kept | {"sources": listed}), seed=now.seed)
        for listed in (sources, then.study.sources)
    ]


class _Bridge:
    """Makes the builds in between, in scratch folders. They share their fits, and start with the published ones."""

    def __init__(self, paths: Paths, progress: Progress) -> None:
        self.paths, self.progress, self.output = paths, progress, Output(paths.out)
        self.store = FitStore(self.output.scratch() / "fits")
        if self.output.fits.exists():
            shutil.copytree(self.output.fits, self.store.folder)

    def recipe(self, end: End, run: dict[str, Any]) -> Recipe:
        kept = ingredients.read_ingredients(end.ingredients)
        if not kept or kept.hashes != run["inputs"]:
            raise StudyError(
                f"The input files of {end.label} are not in {end.ingredients}, so it cannot be made again. Restore "
                "that folder, or leave out --explain."
            )
        folder = self.output.scratch()
        data = ingredients.lay_out(end.ingredients, kept, folder)
        paths = Paths(data / self.paths.study.name, data, folder / "out", found=kept.found)
        study = read_study(self.paths.study, kept.study).model_copy(update={"dbt_models": None, "expectations": []})
        if kept.only is not None:
            study = study.model_copy(update={"sources": [s for s in study.sources if s.files_key in kept.found]})
            study = SplitStudy(study, paths).narrowed(kept.only)
        if study.corrections and (sha256 := kept.hashes.get(study.corrections)):
            study = study.model_copy(update={"corrections": str(end.ingredients / sha256)})
        return Recipe(study, paths, run["seed"], run["through_year"])

    def estimates(self, cause: str, *recipes: Recipe) -> list[Estimate]:
        """The estimates of the first recipe that can be built."""
        for recipe in recipes:
            try:
                return self._build(recipe)
            except StifftailError as error:
                failure = error
        raise StudyError(f"The step for {cause} could not be built. {failure}")

    def _build(self, recipe: Recipe) -> list[Estimate]:
        def loaded(con: duckdb.DuckDBPyConnection, _: int) -> None:
            if recipe.left_out is not None:
                leave_out(con, recipe.left_out, "after the baseline")

        folder = self.output.scratch()
        with Dbt() as dbt:
            stages.load_and_model(recipe.study, recipe.paths, recipe.through, folder, dbt, loaded)
        with connect(folder / WAREHOUSE) as con:
            write_issues(con, recipe.study)
            # A file that holds only new records has none in the step for revised data.
            con.execute("delete from quality.record_issues where check_name = 'no_records'")
            if has_errors(con):
                first = (
                    "select concat_ws(': ', source_file, message) from quality.record_issues where severity = 'error'"
                )
                raise StudyError(f"It was stopped at the gate. {scalar(con, first)}")
            reuse = Reuse(recipe.study, recipe.paths, recipe.seed, recipe.through)
            stages.fit(con, reuse, self.store, self.progress, keep_going=True)
            return [*rows(con, "from results.estimates")]
