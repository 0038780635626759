"""Year after year: reuse, history, `diff`, `--through`, and analysts' own work."""

import json
import subprocess
import sys

import duckdb
import pytest

import stifftail
from tests.helpers import cli, copy_of, edit_study, published

ANALYST = """
import sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
print("open", flush=True)
for line in sys.stdin:
    print(con.execute(line).fetchall(), flush=True)
"""


class Analyst:
    """Another process with the warehouse open."""

    def __init__(self, folder, mode):
        command = [sys.executable, "-c", ANALYST, folder / "build/warehouse.duckdb", mode]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout.readline() == "open\n"

    def run(self, sql):
        print(sql, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()

    def close(self):
        self.process.communicate(timeout=60)


@pytest.fixture
def folder(small, tmp_path):
    return copy_of(small, tmp_path)


def causes(folder, *flags):
    return [
        (cause["cause"], cause["detail"])
        for cause in json.loads(cli("diff", folder, "--json", *flags).stdout)["causes"]
    ]


def test_only_what_changed_is_redone_and_diff_says_why(folder, small):
    before = published(folder)
    assert (stifftail.build(folder).summary.status, published(folder)) == ("unchanged", before)
    assert cli("diff", folder).returncode == 2

    edit_study(folder, name="Retitled")
    assert stifftail.build(folder).summary.fitted == []
    edit_study(folder, analyses={"plumage_ratio": {}, "removal_age_ratio": {"minimum_sample": 10}})
    assert stifftail.build(folder).summary.fitted == ["removal_age_ratio", "method_comparison"]
    assert causes(folder) == [("settings", "analyses.removal_age_ratio.minimum_sample: 100 → 10")]

    reseeded = stifftail.build(folder, seed=2)
    assert (reseeded.summary.reused, causes(folder)) == ([], [("seed", "1 → 2")])
    assert reseeded.estimates["median"][0] != small.estimates["median"][0]

    counts = (folder / "counts.csv").read_text()
    (folder / "counts.csv").write_text(
        counts.replace("2010-01-15,", "2010-01-15,1", 1) + "P,Reed Lake,2017-01-15,900,300,300\n"
    )
    built = stifftail.build(folder, seed=2)
    assert built.summary.reused == []
    assert set(causes(folder)) == {
        ("revised data", "counts of P: 2010"),
        ("new data", "counts of P: 2017"),
        ("files", "counts.csv"),
    }
    assert "Revised data" in built.report.read_text()
    first = small.estimates.drop("flag_note_details")  # The history keeps the columns of format 1.
    assert built.query("from history.estimates where run = 1").drop("run").equals(first)
    assert len(causes(folder, "--from", 1)) == 5


def test_a_new_hash_function_does_not_pass_for_revised_data(folder):
    with duckdb.connect(folder / "build/warehouse.duckdb") as con:
        con.execute("update history.runs set code_hash = 'older'; update history.seasons set checksum = md5(checksum)")
    with (folder / "counts.csv").open("a") as counts:
        counts.write("P,New Lake,2010-01-15,9,3,3\n")
    stifftail.build(folder)
    assert [cause for cause in causes(folder) if "data" in cause[0]] == [("revised data", "counts of P: 2010")]


def test_a_damaged_or_outdated_fit_is_not_reused(folder, monkeypatch):
    next((folder / "build/.stifftail/fits").glob("*/plumage_ratio-P.nc")).write_bytes(b"damaged")
    edit_study(folder, name="Again")
    assert stifftail.build(folder).summary.fitted == ["plumage_ratio"]
    monkeypatch.setattr("stifftail.pipeline.reuse.FIT_LIBRARIES", ("numpy",))
    edit_study(folder, name="And again")
    assert stifftail.build(folder).summary.reused == []


def test_through_gives_what_the_files_of_that_season_would_have(folder):
    past = stifftail.build(folder, through=2013).estimates
    for name in ("counts.csv", "removals.csv"):
        header, *lines = (folder / name).read_text().splitlines()
        at = header.split(",").index("date")
        (folder / name).write_text("\n".join([header, *(line for line in lines if line.split(",")[at] < "2013-07")]))
    assert past["year"].max() == 2013
    assert stifftail.build(folder).estimates.equals(past)


def test_a_newer_format_is_refused_and_left_alone(folder):
    with duckdb.connect(folder / "build/warehouse.duckdb") as con:
        assert (
            "v1.0.0"
            in con.execute("select tags from duckdb_databases() where path is not null").fetchall()[0][0][
                "storage_version"
            ]
        )
        con.execute("update meta.format set format_version = 99")
    before = published(folder)
    for arguments in (["build", folder], ["query", folder, "select 1"]):
        done = cli(*arguments)
        assert (done.returncode, "format version 99" in done.stderr) == (2, True)
    assert published(folder) == before


def test_what_analysts_made_survives_a_rebuild(folder):
    with duckdb.connect(folder / "build/warehouse.duckdb") as con:
        con.execute(
            """create schema "my work"; create sequence "my work".ids;
            create table "my work".notes (id integer primary key default nextval('"my work".ids'), note varchar);
            insert into "my work".notes (note) values ('kept'); comment on table "my work".notes is 'Mine';
            create view latest as select max(year) from results.estimates;
            create macro twice(x) as 2 * x; create table marts.mine as select 7 as n"""
        )
    built = stifftail.build(folder, seed=2)
    assert built.query('select note, twice(n), (from latest) from "my work".notes, marts.mine').row(0) == (
        "kept",
        14,
        2016,
    )
    assert built.query("select comment from duckdb_tables() where schema_name = 'my work'").item() == "Mine"


def test_a_reader_does_not_block_a_build(folder):
    analyst = Analyst(folder, "read")
    assert stifftail.build(folder, seed=2).summary.notices == []
    assert analyst.run("select max(run) from history.runs") == "[(1,)]"
    analyst.close()


def test_a_writer_neither_blocks_a_build_nor_loses_a_write(folder):
    analyst = Analyst(folder, "write")
    analyst.run("create table mine as select 1 as n")
    built = stifftail.build(folder, seed=2)
    assert "open for writing" in built.summary.notices[0]
    assert built.query("from mine").rows() == [(1,)]
    analyst.run("insert into mine values (2)")
    analyst.run("create table late as select 3 as n")
    analyst.close()
    built = stifftail.build(folder, seed=2)
    assert len(built.summary.notices) == 2
    assert built.query("from mine union all from late order by n").rows() == [(1,), (2,), (3,)]
    assert stifftail.build(folder, seed=2).summary.status == "unchanged"
    assert len(list((folder / "build/.stifftail").glob("build-*"))) == 1
