"""Whatever happens to the output folder, no history and no analyst's work is lost."""

import random
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

import duckdb
import pytest

import stifftail
from stifftail.pipeline.run import holding
from tests.helpers import cli, copy_of, edit_study
from tests.pipeline.test_history import Analyst
from warehouse.database import connect, write_format
from warehouse.publishing.history import create_history
from warehouse.publishing.output import PUBLISHED, Output
from warehouse.publishing.previous import carry_history, carrying_analysts_work, finish

CASES = Path(__file__).with_name("cases")


def build(folder, title="Build"):
    """Publish a warehouse that holds nothing but its history, by the pipeline's own steps. Gives the notices."""
    output, notices = Output(folder / "build"), []
    with holding(output, notices):
        draft = output.scratch()
        with connect(draft / "warehouse.duckdb", is_small=True) as con:
            write_format(con)
            con.execute("create schema results; create table results.estimates (median double)")
            con.execute("create schema quality; create table quality.expectation_results (suite varchar)")
            create_history(con)
            notices += carry_history(con, output)
            con.execute("insert into history.runs (run, study_name) select count(*) + 1, ? from history.runs", [title])
        finish(draft, pack=False)
        (draft / "report").mkdir()
        (draft / "report/index.html").write_text(title)
        with carrying_analysts_work(output, draft, notices):
            output.publish(draft)
    return " ".join(notices)


def run(folder, sql, file="warehouse.duckdb"):
    with duckdb.connect(folder / "build" / file) as con:
        return con.execute(sql).fetchall()


def script(case, name):
    return (CASES / case / f"{name}.sql").read_text().strip()


def write_late(folder, before, after, meanwhile="select 1"):
    """Write through a connection that stays open over a build, and return the next build's notices."""
    build(folder)
    analyst = Analyst(folder, "write")
    analyst.run(before)
    build(folder)
    analyst.run(after)
    analyst.close()
    run(folder, meanwhile)
    return build(folder)


def recovered(folder):
    return [f"recovered/{path.name}" for path in (folder / "build/recovered").glob("*.duckdb")]


def test_a_late_row_under_a_foreign_key_is_collected(tmp_path):
    write_late(tmp_path, *(script("analyst-foreign-key-late", name) for name in ("before", "after")))
    assert run(tmp_path, "from par order by id") == [(1,), (2,)]
    with pytest.raises(duckdb.ConstraintException):
        run(tmp_path, "insert into chi values (9)")


def test_late_edits_macros_keys_and_defaults_arrive_whole(tmp_path):
    write_late(tmp_path, *(script("late-edit-column-t", name) for name in ("before", "after")))
    assert run(tmp_path, "select note, m2(1), (select v from k) from notes") == [("FINAL", 3, "x")]
    with pytest.raises(duckdb.ConstraintException):
        run(tmp_path, "insert into k (id) values (1)")
    assert recovered(tmp_path) == []


def test_late_work_that_cannot_be_merged_whole_keeps_its_file(tmp_path):
    scripts = (script("late-edit-column-t", name) for name in ("before", "after"))
    notices = write_late(tmp_path, *scripts, meanwhile="update notes set note = 'other'")
    [kept] = recovered(tmp_path)
    assert kept in notices
    assert run(tmp_path, "select note, m2(1) from notes", kept) == [("FINAL", 3)]
    [(both,)] = run(tmp_path, "select table_name from duckdb_tables() where table_name like 'notes_recovered%'")
    assert run(tmp_path, f"select note from notes union all select note from {both}") == [("other",), ("FINAL",)]
    assert run(tmp_path, "from k") == [(1, "x")]


def test_a_table_that_refers_to_itself_is_carried_over(tmp_path):
    build(tmp_path)
    run(tmp_path, script("analyst-self-reference", "analyst") + "insert into places values (0, 2)")
    assert build(tmp_path) == ""
    assert run(tmp_path, "from places order by id") == [(0, 2), (1, None), (2, 1)]
    with pytest.raises(duckdb.ConstraintException):
        run(tmp_path, "insert into places values (5, 9)")


def test_a_column_added_to_the_history_is_dropped_and_kept_aside_if_it_was_filled(tmp_path):
    build(tmp_path)
    run(tmp_path, script("history-column", "analyst"))
    assert build(tmp_path) == ""
    run(tmp_path, script("history-column", "analyst") + "update history.runs set remark = 'sent'")
    assert "runs.remark" in build(tmp_path)
    assert run(tmp_path, "select distinct remark from history.runs", recovered(tmp_path)[0]) == [("sent",)]


def test_what_is_moved_aside_keeps_its_content_and_so_does_a_file_beside_the_report(tmp_path):
    build(tmp_path)
    build(tmp_path, "Sent")
    (tmp_path / "build/report/letter.txt").write_text("Dear all")
    build(tmp_path, "Sent")
    assert (tmp_path / "build/report/letter.txt").read_text() == "Dear all"
    (tmp_path / "build/warehouse.duckdb").rename(tmp_path / "build/old.duckdb")
    (tmp_path / "build/report").rename(tmp_path / "build/last-year")
    assert "A new history starts" in build(tmp_path)
    assert [
        run(tmp_path, "select count(*) from history.runs", file) for file in ("old.duckdb", "warehouse.duckdb")
    ] == [[(3,)], [(1,)]]
    assert (tmp_path / "build/last-year/index.html").read_text() == "Sent"


def test_a_real_build_goes_on_from_a_copy_that_lost_its_links(small, tmp_path):
    folder = copy_of(small, tmp_path)
    run(folder, "create table mine as select 7 as n")
    drop_links(folder)
    edit_study(folder, name="Copied")
    built = stifftail.build(folder)
    assert (built.summary.run, built.query("from mine").item()) == (2, 7)
    assert "was missing" in built.summary.notices[0]


def test_a_check_does_not_publish_over_a_history_that_was_put_in_its_place(small, tmp_path):
    folder = copy_of(small, tmp_path)
    shutil.rmtree(folder / "build")
    stifftail.check(folder)
    Path(shutil.copyfile(small.warehouse, tmp_path / "backup")).replace(folder / "build/warehouse.duckdb")
    stifftail.check(folder)
    assert run(folder, "select count(*) from history.runs") == [(1,)]


def test_a_question_mark_in_a_folder_and_a_deep_study_file_are_named(small, tmp_path):
    with pytest.raises(stifftail.StudyError, match=r'holds a "\?"'):
        stifftail.check(small.paths.study, out=tmp_path / "why?")
    done = cli("check", CASES / "deep-yaml", "--out", tmp_path)
    assert (done.returncode, "too deeply nested" in done.stderr) == (2, True)


def drop_links(folder):
    for name in (*PUBLISHED, ".stifftail/current"):
        if (folder / "build" / name).is_symlink():
            (folder / "build" / name).unlink()


class Killed(BaseException):
    pass


def build_until_killed(folder, title, steps):
    """Stop a build at one of its changes to the folder, and let nothing tidy up. True if it finished first."""
    budget = count(steps, -1)

    def limited(real):
        def step(*arguments, **options):
            if next(budget) <= 0:
                raise Killed
            return real(*arguments, **options)

        return step

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        for name in ("replace", "symlink_to", "unlink", "touch", "write_text"):
            patch.setattr(Path, name, limited(getattr(Path, name)))
        patch.setattr(shutil, "rmtree", limited(shutil.rmtree))
        build(folder, title)
        return True
    return False


def everything_in(file):
    """The title of each build in a warehouse, and each note in any table of an analyst's."""
    with duckdb.connect(file) as con:
        tables = con.execute("select table_name from duckdb_tables() where table_name like 'notes%'").fetchall()
        queries = ["select study_name from history.runs", *(f"select note from {table}" for (table,) in tables)]
        return {text for (text,) in con.execute(" union ".join(queries)).fetchall()}


@pytest.mark.parametrize("seed", range(6))
def test_no_mix_of_builds_kills_renames_copies_and_edits_loses_anything(tmp_path, seed):
    rng, folder, analyst = random.Random(seed), tmp_path / "0", None
    may_start_anew = seed % 2
    moves = [
        "build",
        "kill",
        "kill",
        "edit",
        "open",
        "write late",
        "write late",
        "close",
        "copy",
        "rename",
        "drop links",
    ]
    build(folder, "first")
    written = {"first"}
    for step in range(1, 36):
        move, text = rng.choice(moves + ["move aside", "restore"] * may_start_anew), f"step {step}"
        warehouse, table = folder / "build/warehouse.duckdb", f"notes{rng.randrange(3)}"
        note = f"create table if not exists {table} (note varchar primary key); insert into {table} values ('{text}')"
        if analyst and move in ("close", "copy", "rename", "drop links", "move aside", "restore"):
            analyst = analyst.close()
        if move in ("build", "kill") and build_until_killed(
            folder, text, rng.randrange(30) if move == "kill" else 10**6
        ):
            written.add(text)
        elif move == "edit" and warehouse.exists():
            with suppress(duckdb.IOException):  # The analyst may hold this very file.
                run(folder, note)
                written.add(text)
        elif move in ("open", "write late") and warehouse.exists():
            if not analyst:
                analyst = Analyst(folder, "write")
                build(folder, f"{text} build")
            assert analyst.run(note) == "[(1,)]"
            written.add(text)
        elif move == "copy":
            folder = shutil.copytree(folder, tmp_path / str(step), rng.random() < 0.5, ignore_dangling_symlinks=True)
        elif move == "rename":
            folder = folder.rename(tmp_path / str(step))
        elif move == "drop links":
            drop_links(folder)
        elif move == "move aside" and warehouse.exists():
            warehouse.rename(warehouse.with_name(f"aside-{step}.duckdb"))
        elif move == "restore" and warehouse.is_symlink():
            for older in [path for path in sorted(warehouse.parent.glob("aside-*.duckdb")) if not path.is_symlink()][
                :1
            ]:
                older.replace(warehouse)
    if analyst:
        analyst.close()
    build(folder)
    build(folder)
    visible = [*(folder / "build").glob("*.duckdb"), *(folder / "build/recovered").glob("*.duckdb")]
    files = visible if may_start_anew else [folder / "build/warehouse.duckdb"]
    assert written - set().union(*map(everything_in, files)) == set()
    assert len(list((folder / "build/.stifftail").glob("build-*"))) == 1
