"""A user's own modules, old clients, damaged caches and a watched folder."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

import stifftail
from simulators.studies import write_study
from stifftail.core import cache, machine
from stifftail.core.paths import Paths
from stifftail.pipeline import batch
from stifftail.pipeline.reuse import software_hash
from tests.helpers import COMMAND, ROOT, cli, need

COUNTS = "site,date,count\nA,2001-01-10,7\nA,2002-01-10,{}\n"
SOURCES = [{"kind": "counts", "path": "counts.csv"}]
OPEN_ALL = """
import duckdb, sys
con = duckdb.connect(sys.argv[1], read_only=True)
for _, schema, table, *_ in con.execute("show all tables").fetchall():
    con.execute(f"from {schema}.{table}").fetchall()
    print(duckdb.__version__, table)
"""


def test_a_users_own_warehouse_module_breaks_no_command_and_python_names_it(small, tmp_path):
    (tmp_path / "warehouse.py").write_text("raise SystemExit('mine')")
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports/__init__.py").touch()
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    assert cli("query", small.paths.study, "select 42 as n", "--format=csv", **options).stdout == "n\n42\n"
    done = subprocess.run([sys.executable, "-c", "import stifftail; stifftail.build"], capture_output=True, **options)
    assert f"{tmp_path / 'warehouse.py'} hides" in done.stderr.decode()


def test_every_published_object_opens_in_the_oldest_duckdb_that_the_docs_name(demo):
    old = need(os.environ.get("STIFFTAIL_OLD_DUCKDB"), "set STIFFTAIL_OLD_DUCKDB to a folder that holds duckdb 1.1")
    command = [sys.executable, "-c", OPEN_ALL, demo.warehouse.resolve()]
    opened = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": old}, text=True).splitlines()
    assert opened[0].startswith("1.1.")
    assert len(opened) == len(demo.query("from meta.owned"))


def tables_of(built):
    columns = built.query(
        """select schema_name || '.' || table_name as name, list((column_name, data_type, comment)::varchar) as columns
        from (from duckdb_columns() order by column_index) where schema_name in ('marts', 'quality', 'intermediate')
        group by all"""
    )
    return {name: (sorted(shape), built.query(f"from {name} order by all").rows()) for name, shape in columns.rows()}


def test_an_expectation_that_needs_statistics_runs_at_the_gate(tmp_path):
    expected = {"values": [7, 8], "weights": [0.9, 0.1]}
    own = {
        "table": "marts.population_counts",
        "expect": "expect_column_kl_divergence_to_be_less_than",
        "arguments": {"column": "count", "partition_object": expected, "threshold": 0.1},
    }
    write_study(tmp_path, {"counts.csv": COUNTS.format(8)}, sources=SOURCES, expectations=[own])
    assert cli("check", tmp_path).returncode == 3
    assert "failed: 0.5108" in (tmp_path / "build/problems.csv").read_text()  # ln(0.5 / 0.9) / 2 + ln(0.5 / 0.1) / 2


def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("STIFFTAIL_CACHE", str(tmp_path / "cache"))
    files = {"rings.csv": "ring,ringed,recovered\nA,2001,2003\n", "totals.csv": "year,total\n2001,5\n"}
    folder = write_study(tmp_path, files, sources=[{"kind": name[:-4], "path": name} for name in files])
    found = []
    for out in ("first", "damaged"):
        for path in (tmp_path / "cache").glob("*") if out == "damaged" else ():
            path.write_bytes(path.read_bytes()[:-20] + b"0" * 20)
        assert cli("check", folder, "--out", tmp_path / out).returncode == 0
        found.append(tables_of(stifftail.load(folder, out=tmp_path / out)))
    assert found[0] == found[1]
    assert [cache.read_cache(path) is not None for path in (tmp_path / "cache").glob("dbt-*")] == [True]
    assert (tmp_path / "damaged/warehouse.duckdb").stat().st_size < 4_000_000


def test_watch_checks_after_each_save_and_dbt_ends_with_it(tmp_path):
    folder = write_study(tmp_path, {"counts.csv": COUNTS.format("2OO")}, sources=SOURCES)
    with subprocess.Popen([*COMMAND, "check", folder, "--watch", "--json"], stdout=subprocess.PIPE) as watching:
        try:
            assert json.loads(watching.stdout.readline())["exit_code"] == 3
            (folder / "counts.csv").write_text(COUNTS.format(200))
            passed = json.loads(watching.stdout.readline())
            assert (passed["exit_code"], passed["warehouse"]) == (0, str(folder / "build/warehouse.duckdb"))
            assert stifftail.load(folder).query("select max(count) from marts.population_counts").item() == 200
            (folder / "study.yml").write_text("name: [")
            assert json.loads(watching.stdout.readline())["exit_code"] == 2
            [dbt] = [path for path in Path("/proc").glob("[0-9]*") if parent_of(path) == watching.pid]
        finally:
            watching.kill()
    deadline = time.monotonic() + 30
    while parent_of(dbt) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert parent_of(dbt) is None


def parent_of(process):
    """None once it has ended."""
    try:
        state, parent = (process / "stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return None
    return None if state == "Z" else int(parent)


def test_a_scheduler_with_no_workers_gives_a_message_and_a_time_out(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setenv("STIFFTAIL_WORKER_WAIT", "1")
    folder = write_study(tmp_path, {"counts.csv": COUNTS.format(8)}, sources=SOURCES)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        done = cli("build", folder, "--scheduler", cluster.scheduler_address)
    assert (done.returncode, "had no workers for 1 s" in done.stderr) == (1, True)


@pytest.mark.parametrize(("quota", "cores"), [("50000 100000", 1), ("max 100000", None)])
def test_a_containers_limits_are_kept(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr(machine, "CGROUP", tmp_path)
    (tmp_path / "cpu.max").write_text(quota)
    (tmp_path / "memory.max").write_text("1000000")
    assert (machine.cores(), machine.memory()) == (cores or len(os.sched_getaffinity(0)), 1_000_000)


@pytest.mark.parametrize(
    ("groups", "file"),
    [
        ("0::/system.slice/build.service/worker", "system.slice/build.service/memory.max"),
        ("4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/", "memory/slurm/job_7/memory.limit_in_bytes"),
    ],
)
def test_a_limit_on_any_group_above_the_process_is_kept(tmp_path, monkeypatch, groups, file):
    monkeypatch.setattr(machine, "CGROUP", tmp_path)
    monkeypatch.setattr(machine, "OWN_GROUPS", tmp_path / "own")
    (tmp_path / "own").write_text(groups)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("800000000")
    assert (machine.memory(), machine.duckdb_memory()) == (8e8, "400MB")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert machine.memory() == 200 * 2**20


def test_a_worker_is_sent_the_database_variable_and_must_have_the_same_software(tmp_path, monkeypatch):
    with duckdb.connect(tmp_path / "surveys.duckdb") as con:
        con.execute("create table counts as select 'Ash' as site, date '2020-01-15' as date, 8 as count")
    write_study(tmp_path, sources=[{"kind": "counts", "database": "SURVEY_DB", "table": "counts"}])
    monkeypatch.setenv("SURVEY_DB", str(tmp_path / "surveys.duckdb"))
    [job] = batch._parts(batch.Job("A", str(tmp_path / "build"), ("check", str(tmp_path))), Paths.find(tmp_path))
    monkeypatch.delenv("SURVEY_DB")
    assert "surveys.duckdb" not in repr(job)
    assert "another version" in batch.run_on_worker(job, "other")["error"]
    assert batch.run_on_worker(job, software_hash())["rows_used"] == 1
