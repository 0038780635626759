import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import polars as pl
import pytest
from distributed import Client

import stifftail
from simulators.studies import write_study
from stifftail.core.paths import Paths
from stifftail.pipeline.split import SplitStudy
from stifftail.study.read import read_study
from tests.helpers import COMMAND, cli, write_small_study


def test_a_split_study_and_a_broken_one_run_side_by_side(small, tmp_path):
    counts = pl.read_csv(small.paths.data / "counts.csv", infer_schema=False)
    species = [
        counts.with_columns(Species=pl.lit("Teal <b>")),
        counts.with_columns(Species=pl.lit("Smew"), count=pl.lit("-1")),
    ]
    analyses = {"plumage_ratio": {"male_share": {"prior": {"mean": 0.6, "sd": 0.01}}}}
    sources = [{"kind": "counts", "path": "all.csv"}]
    split = write_study(
        tmp_path / "ducks",
        {"all.csv": pl.concat(species).write_csv()},
        sources=sources,
        split_by="species",
        analyses=analyses,
    )
    done = cli("build", split, tmp_path / "missing", "--out", tmp_path / "out", "--json")
    outcomes = {study["study"]: study["exit_code"] for study in json.loads(done.stdout)["studies"]}
    assert (done.returncode, outcomes) == (3, {"Test: Smew": 3, "Test: Teal <b>": 0, "missing": 2})
    index = (tmp_path / "out/index.html").read_text()
    assert all(
        text in index
        for text in ("Teal &lt;b&gt;", 'href="ducks/Teal-b/report/index.html"', 'href="ducks/Smew/problems.html"')
    )
    assert index.index("<h2>missing") < index.index("<h2>Test: Teal")
    teal = stifftail.load(split, out=tmp_path / "out/ducks/Teal-b")
    assert teal.query("from marts.population_counts").equals(small.query("from marts.population_counts"))
    assert cli("report", split, "--out", teal.paths.out).returncode == 0
    assert "<h1>Test: Teal &lt;b&gt;</h1>" in teal.report.read_text()
    with pytest.raises(stifftail.StudyError, match="Teal-b"):
        stifftail.load(split, out=tmp_path / "out/ducks")


def test_a_row_with_no_species_is_not_dropped(tmp_path):
    write_study(
        tmp_path,
        {"a.csv": "sp,date,count\nTeal,2001,1\n,2002,4\n"},
        sources=[{"kind": "counts", "path": "a.csv"}],
        split_by="sp",
    )
    [outcome] = stifftail.build_many([tmp_path])
    assert (outcome["exit_code"], "a.csv, row 3, column sp: The cell is blank" in outcome["error"]) == (3, True)
    assert pl.read_csv(tmp_path / "build/problems.csv")["source_row"].to_list() == [3]


def test_a_fault_while_splitting_stays_with_its_study(tmp_path):
    for name in "ab":
        sources = [{"kind": "counts", "path": "a.csv"}]
        write_study(tmp_path / name, {"a.csv": "sp,date,count\n,2002,4\n"}, sources=sources, split_by="sp")
    (tmp_path / "a/build").write_text("A file stands where the output would go.")
    (tmp_path / "b/build").mkdir()
    (tmp_path / "b/build/.stifftail").write_text("")
    outcomes = stifftail.build_many([tmp_path / "b", tmp_path / "a"])
    assert [outcome["exit_code"] for outcome in outcomes] == [1, 2]


def test_parts_follow_the_corrections_and_filters(tmp_path):
    files = {
        "a.csv": "sp,place,date,count\nTeal,GB,2001,1\n,GB,2002,2\nTael,GB,2003,4\nSmew,GB,2001,8\nScaup,FR,2001,16\n",
        "b.csv": "sp,date,count\nTeal,2001,32\nSmew,2002,6x4\nCoot,2001,128\n",
        "kills.csv": "date,count\n2001-03-01,1\n",
        "corrections.csv": "file,row,column,old_value,new_value,reason\n"
        "a.csv,3,sp,,Teal,Left out\na.csv,4,sp,Tael,Teal,Typo\nb.csv,3,count,6x4,64,Typo\n",
    }
    sources = [
        {"kind": "counts", "path": "a.csv", "where": {"place": "GB"}},
        {"kind": "counts", "path": "b.csv", "where": {"sp": "Smew"}},
        {"kind": "removals", "path": "kills.csv"},
    ]
    write_study(tmp_path, files, sources=sources, split_by="sp")
    assert SplitStudy(read_study(tmp_path / "study.yml"), Paths.find(tmp_path)).values == ["Smew", "Teal"]
    teal = stifftail.check(tmp_path, only="teal")
    assert (teal.paths.out.name, teal.summary.study) == ("Teal", "Test: Teal")
    assert teal.query("select count from marts.population_counts order by year")["count"].to_list() == [1, 2, 4]
    assert teal.issues.filter(severity="warning")["source_file", "check_name"].rows() == [("kills.csv", "inferred")]
    (tmp_path / "corrections.csv").write_text(files["corrections.csv"] + "c.csv,2,count,1,2,No such file\n")
    with pytest.raises(stifftail.GateError, match="not read"):
        stifftail.check(tmp_path, only="Teal")


def test_darwin_core_splits_by_species_with_a_zero_for_each_other_event(tmp_path):
    files = {
        "survey/event.csv": "eventID,eventDate\na,2001-01-10\nb,2002-01-10\n",
        "survey/occurrence.csv": "eventID,scientificName,individualCount\na,Avis una,3\nb,Avis altera,9\n",
    }
    sources = [{"kind": "counts", "path": "survey", "format": "darwin_core"}]
    write_study(tmp_path, files, sources=sources, split_by="scientificName")
    assert SplitStudy(read_study(tmp_path / "study.yml"), Paths.find(tmp_path)).values == ["Avis altera", "Avis una"]
    counts = stifftail.check(tmp_path, only="Avis una").query("from marts.population_counts order by year")
    assert counts["count"].to_list() == [3, 0]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, on loopback only."""
    file, processes = tmp_path / "scheduler.json", []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--scheduler-file",
            file,
        ]
        processes.append(
            subprocess.Popen(
                [*command, "--dashboard-address", "127.0.0.1:0"], start_new_session=True, stderr=subprocess.DEVNULL
            )
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / "dask")
        with Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=90)
            yield client, processes[1:]
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_a_cluster_finishes_every_study_when_a_worker_is_killed(cluster, small, tmp_path):
    client, workers = cluster
    studies = [write_small_study(tmp_path / name) for name in "ab"]
    command = [*COMMAND, "build", *studies, "--scheduler", client.scheduler.address, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as build:
        deadline = time.monotonic() + 120
        while not all(list(study.glob("build/.stifftail/build-*/dbt")) for study in studies):
            assert time.monotonic() < deadline, "the two builds never ran at once"
            time.sleep(0.1)
        workers[0].kill()
        summary = json.loads(build.communicate(timeout=500)[0])
    assert [study["exit_code"] for study in summary["studies"]] == [0, 0]
    assert len(client.nthreads()) == 1
    assert all(stifftail.load(study).estimates.equals(small.estimates) for study in studies)
