"""Records from PostgreSQL, SQLite, DuckDB and R. The server is a real one, started here on loopback."""

import gzip
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import psycopg
import pytest
import rdata
import yaml

import stifftail
from simulators.studies import write_study
from stifftail.study.sources import Source
from tests.helpers import cli, need, published
from tests.intake.pool import CASES
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.databases import postgres
from warehouse.loading.readers.databases.postgres import copy_table, read_copy

PASSWORD = "hunter2-s3cret"
KINDS = ("counts", "removals")
TYPES = {pl.Int64: "integer", pl.String: "text", pl.Date: "date"}
QUICK_ANALYSES = ("plumage_ratio", "removal_age_ratio", "growth", "culling")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def server():
    programs = need(sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), "PostgreSQL is not installed")[-1].parent
    folder, port = Path(tempfile.mkdtemp()), free_port()
    (folder / "password").write_text(PASSWORD)
    owner = {"user": "postgres"} if os.geteuid() == 0 else {}  # It refuses to run as root.
    if owner:
        shutil.chown(folder, **owner)

    def run(program, *arguments):
        command = [programs / program, "-D", folder / "data", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=folder, **owner)

    run("initdb", "-U", "ecologist", "--auth=scram-sha-256", f"--pwfile={folder / 'password'}", "-E", "utf8", "-N")
    run("pg_ctl", "start", "-l", folder / "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
    yield f"postgresql://ecologist:{PASSWORD}@127.0.0.1:{port}/postgres"
    run("pg_ctl", "stop", "-m", "immediate")
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def records(demo):
    """The demo's, with keys that have gaps."""
    frames = {kind: pl.read_csv(demo.paths.data / f"{kind}.csv", try_parse_dates=True) for kind in KINDS}
    return {
        kind: frame.select(pl.int_range(10, 10 + 3 * len(frame), 3).alias("id"), pl.all())
        for kind, frame in frames.items()
    }


def fill(con, records, mark):
    for kind, frame in records.items():
        columns = ", ".join(f"{name} {TYPES[dtype]}" for name, dtype in frame.schema.items())
        con.execute(f"create table {kind} ({columns}, primary key (id))")
        rows = frame.reverse().with_columns(pl.col("date").cast(pl.String)).rows()
        con.cursor().executemany(f"insert into {kind} values ({', '.join([mark] * frame.width)})", rows)


def study_like(demo, folder, **where):
    study = yaml.safe_load(demo.paths.study.read_text())
    sources = [
        {key: value for key, value in source.items() if key != "path"}
        | {key: value.format(source["kind"]) for key, value in where.items()}
        for source in study["sources"]
    ]
    analyses = {name: study["analyses"][name] for name in QUICK_ANALYSES}
    return write_study(folder, **study | {"sources": sources, "analyses": analyses})


def assert_same_results(built, demo):
    """The other analyses read nothing but these marts."""
    for mart in ("annual_inputs", "removal_events", "searches", "monthly_removals", "plumage_counts"):
        assert built.query(f"from marts.{mart} order by all").equals(demo.query(f"from marts.{mart} order by all"))
    assert built.estimates.equals(demo.estimates.filter(pl.col("analysis").is_in(set(built.estimates["analysis"]))))


@pytest.fixture(scope="module")
def from_server(server, records, demo, tmp_path_factory):
    with psycopg.connect(server) as con:
        fill(con, records, "%s")
    folder = study_like(demo, tmp_path_factory.mktemp("postgres"), database="SURVEY_DB", table="{}")
    done = cli("build", folder, "--json", env=os.environ | {"SURVEY_DB": server})
    assert done.returncode == 0, done.stderr
    return folder, done


def test_postgres_gives_the_results_of_csv_and_no_output_holds_the_password(from_server, demo):
    folder, done = from_server
    assert_same_results(built := stifftail.load(folder), demo)
    built.export(formats=["csv"])  # The warehouse's own pages are compressed.
    for schema, table in built.query("select schema_name, table_name from meta.owned").rows():
        assert PASSWORD not in str(built.query(f"select t::varchar from {schema}.{table} as t").rows())
    written = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    assert not any(PASSWORD.encode() in content for content in (*written, (done.stdout + done.stderr).encode()))


def test_a_changed_table_is_noticed_and_a_fault_is_named_by_its_key(from_server, server, monkeypatch):
    folder, _ = from_server
    monkeypatch.setenv("SURVEY_DB", server)
    with psycopg.connect(server, autocommit=True) as con:
        con.execute("update counts set count = count where id < 50")  # The rows move, and are the same.
        assert stifftail.build(folder).summary.status == "unchanged"
        con.execute("update counts set count = -count where id = 43")
        with pytest.raises(stifftail.GateError, match=r"SURVEY_DB/counts, row 43, column count \(id = 43\)"):
            stifftail.build(folder)
        con.execute("update counts set count = -count where id = 43")


DROPS = "select *, case when id > 200 then pg_terminate_backend(pg_backend_pid()) end as ends from counts"


@pytest.mark.parametrize(
    ("change", "query", "words"),
    [
        (lambda address: address.rpartition(":")[0] + f":{free_port()}/postgres", None, "could not be reached"),
        (lambda address: address.replace(PASSWORD, PASSWORD + "x"), None, "authentication failed"),
        (lambda address: address.replace(PASSWORD, PASSWORD + "%zz"), None, "not hold a connection string"),
        (lambda address: address.replace(PASSWORD, "a@" + PASSWORD), None, "not hold a connection string"),
        (lambda _: "", None, "SURVEY_DB is not set"),
        (str, DROPS, "dropped the connection"),
        (str, "select lo_create(0) + 0 from nothing", "refused"),
        (str, "select * from counts for update", "read-only"),
    ],
)
def test_a_server_that_fails_gives_a_message_and_leaves_the_output(from_server, server, change, query, words):
    folder, _ = from_server
    before, source = published(folder), {"query": query} if query else {"table": "counts"}
    study = {"name": "Other", "sources": [{"kind": "counts", "database": "SURVEY_DB", **source}]}
    (other := folder / "other.yaml").write_text(yaml.safe_dump(study))
    done = cli("build", other, "--json", env=os.environ | {"SURVEY_DB": change(server)})
    assert (done.returncode in (1, 2), words in done.stderr, published(folder)) == (True, True, before), done.stderr
    assert PASSWORD not in done.stdout + done.stderr


def test_only_a_server_that_is_down_is_called_down(from_server, server, tmp_path, monkeypatch):
    def said(address, **read):
        with pytest.raises(stifftail.StifftailError) as error:
            copy_table(Source(kind="counts", database="SURVEY_DB", **read), address, tmp_path / "copy")
        assert "could not be reached" not in str(error.value)
        return str(error.value)

    assert "refused the connection" in said(server.replace(PASSWORD, "wrong"), table="counts")
    assert "refused the connection" in said(server + "x", table="counts")
    assert "cancelled" in said(server + "?options=-cstatement_timeout%3D200", query="select pg_sleep(5)")
    monkeypatch.setattr(postgres, "LOCK_WAIT", "200ms")
    with psycopg.connect(server) as writer:
        writer.execute("lock table counts")
        assert "has the table locked" in said(server, table="counts")


@pytest.mark.parametrize("key", ["path", "database"])
def test_a_connection_string_in_the_study_is_refused_without_being_repeated(tmp_path, key):
    source = {"kind": "counts", key: f"postgresql://me:{PASSWORD}@127.0.0.1/surveys", "table": "counts"}
    with pytest.raises(stifftail.StudyError, match="environment variable") as refused:
        stifftail.check(write_study(tmp_path, sources=[source]))
    assert PASSWORD not in str(refused.value)


def test_sqlite_gives_the_results_of_csv(records, demo, tmp_path):
    with closing(sqlite3.connect(tmp_path / "surveys.db")) as con, con:
        fill(con, records, "?")
    assert_same_results(stifftail.build(study_like(demo, tmp_path, path="surveys.db", table="{}")), demo)


def test_rds_gives_the_results_of_csv(records, demo, tmp_path):
    for kind, frame in records.items():
        columns = frame.with_columns(pl.col("date").cast(pl.String)).to_dict(as_series=False)
        types = {name: "Int32" if frame[name].dtype == pl.Int64 else "category" for name in columns}
        rdata.write_rds(tmp_path / f"{kind}.rds", pd.DataFrame(columns, dtype=object).astype(types))
    assert_same_results(stifftail.build(study_like(demo, tmp_path, path="{}.rds")), demo)


def rows_of(path, **settings):
    return [list(grid.rows()) for grid in read_grids(path, Source(kind="counts", path=path.name, **settings))]


def test_duckdb_rows_are_numbered_by_a_whole_key_and_else_by_place(tmp_path):
    with duckdb.connect(path := tmp_path / "surveys.duckdb") as con:
        con.execute("create table a (id integer primary key, count double); insert into a values (10, 2), (9, null)")
        con.execute("create table b as select * from (values ('y', 1), ('x', 2)) as t(code, count)")
    assert rows_of(path, table="a") == [[(0, ["id", "count"]), (9, ["9", ""]), (10, ["10", "2"])]]
    assert rows_of(path, query="from b;", key="code") == [[(0, ["code", "count"]), (1, ["x", "2"]), (2, ["y", "1"])]]


def test_r_dates_factors_and_missing_values_are_read_as_r_prints_them(tmp_path):
    def text(*words):
        return f"16 {len(words)} " + " ".join(f"262153 {len(word)} {word}" for word in words)

    def attribute(name, value):
        return f"1026 1 262153 {len(name)} {name} {value}"

    dates = f"782 2 18276 NA {attribute('class', text('Date'))} 254"
    sites = f"781 2 2 1 {attribute('levels', text('Ash', 'Bay'))} {attribute('class', text('factor'))} 254"
    described = [("names", text("date", "site", "count")), ("class", text("data.frame")), ("row.names", "13 2 NA -2")]
    frame = f"787 3 {dates} {sites} 14 2 12 NA {' '.join(attribute(*pair) for pair in described)} 254"
    (path := tmp_path / "a.rds").write_bytes(gzip.compress(f"A 2 262912 131840 {frame} ".replace(" ", "\n").encode()))
    assert rows_of(path) == [[(0, ["date", "site", "count"]), (1, ["2020-01-15", "Bay", "12"]), (2, ["", "Ash", ""])]]


@pytest.mark.parametrize(("zone", "options"), [("Pacific/Auckland", ""), ("+13:00", ""), (None, "Pacific/Auckland")])
def test_a_query_takes_its_dates_in_the_zone_of_the_source_or_else_of_the_server(server, tmp_path, zone, options):
    with psycopg.connect(server, autocommit=True) as con:
        con.execute("drop table if exists visits")
        con.execute((CASES / "postgres-date-cast/setup.sql").read_text())
    source = Source(kind="counts", database="DB", query="select seen::date as date from visits", time_zone=zone)
    copy_table(source, server + (options and f"?options=-ctimezone%3D{options}"), tmp_path / "copy")
    [grid] = read_copy(tmp_path / "copy", source)
    assert {cells[0][5:] for number, cells in grid.rows() if number} == {"02-01"}
