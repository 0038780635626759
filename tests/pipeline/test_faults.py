"""Kills, a full disk and a second build: the last good output stays whole, and the next build works."""

import json
import os
import resource
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

import stifftail
from simulators.studies import write_study
from tests.helpers import COMMAND, cli, copy_of, published
from warehouse.publishing.output import PUBLISHED, Output


@pytest.fixture(scope="module")
def folder(small, tmp_path_factory):
    """Shared, so that each fault also meets whatever the one before left behind."""
    return copy_of(small, tmp_path_factory.mktemp("faults"))


def start_until(folder, stage, *flags):
    process = subprocess.Popen(
        [*COMMAND, "build", folder, *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    assert any(line.split()[2:3] == [stage] for line in process.stderr), f"the build never reached {stage}"
    return process


def assert_whole(folder):
    built = stifftail.load(folder)
    run, seed = built.query("select run, seed from history.runs order by run desc limit 1").row(0)
    report = built.report.read_text()
    assert report.rstrip().endswith("</html>")
    assert f"Build {run}, " in report
    assert f"with seed {seed}." in report
    assert built.posterior("plumage_ratio").posterior.attrs["seed"] == str(seed)
    assert built.query("select count(distinct run) from history.estimates").item() == run


@pytest.mark.parametrize(("seed", "stage"), enumerate(["load", "model", "gate", "fit", "report", "publish"], 10))
def test_a_kill_in_any_stage_loses_nothing(folder, seed, stage):
    before = published(folder)
    process = start_until(folder, stage, f"--seed={seed}", *["--refit"] * (stage == "load"))
    time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert_whole(folder)
    assert stage == "publish" or published(folder) == before


def test_a_second_build_exits_5_and_ctrl_c_stops_the_first_cleanly(folder):
    before = published(folder)
    process = start_until(folder, "report", "--seed=20", "--json")
    process.send_signal(signal.SIGSTOP)
    assert cli("build", folder).returncode == 5
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGCONT)
    summary, log = process.communicate(timeout=120)
    assert ("Interrupted" in log, "Traceback" in log) == (True, False)
    assert (process.returncode, json.loads(summary)["exit_code"], published(folder)) == (130, 130, before)


def test_ctrl_c_does_not_wait_for_a_fit(tmp_path):
    """The fit would take many minutes."""
    rows = "".join(f"{2000 + at},{100 + 7 * (at % 3)}\n" for at in range(12))
    sources, sampler = [{"kind": "totals", "path": "a.csv"}], {"draws": 100, "tune": 100_000, "chains": 16}
    write_study(
        tmp_path, {"a.csv": "year,total\n" + rows}, sources=sources, sampler=sampler, analyses={"integrated": {}}
    )
    with start_until(tmp_path, "fit") as process:
        try:
            time.sleep(3)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


def test_an_interrupted_query_is_not_called_a_crash(folder):
    endless = "select sum(hash(i)) from range(100000000000000) as numbers(i)"
    with subprocess.Popen([*COMMAND, "query", folder, endless], stderr=subprocess.PIPE, text=True) as process:
        try:
            time.sleep(5)
            process.send_signal(signal.SIGINT)
            assert ("Interrupted." in process.communicate(timeout=60)[1], process.returncode) == (True, 130)
        finally:
            process.kill()


def test_a_misspelt_population_of_a_later_analysis_stops_a_check(tmp_path):
    files, sources = {"a.csv": "population,year,total\nØyfjell,2001,5\n"}, [{"kind": "totals", "path": "a.csv"}]
    for name, settings in {
        "backtest": {"populations": ["Øyfjel"]},
        "scenarios": {"projections": [{"name": "As now", "populations": ["Øyfjel"]}]},
    }.items():
        with pytest.raises(stifftail.StudyError, match=f'analyses.{name}.populations.*Did you mean "Øyfjell"'):
            stifftail.check(write_study(tmp_path, files, sources=sources, analyses={"integrated": {}, name: settings}))
    with pytest.raises(stifftail.StudyError, match=r'^populations.*Did you mean "Øyfjell"'):
        stifftail.check(write_study(tmp_path, files, sources=sources, populations={"Øyfjel": {"label": "The fell"}}))


@pytest.mark.parametrize("share", [0.02, 1.0])
def test_a_disk_that_fills_gives_a_message_and_the_next_build_works(folder, share):
    """No file may outgrow a limit: too small to start with, or just enough for the tables before the fit."""
    before, limit = (
        published(folder),
        int(share * (folder / "build/.stifftail/checked/warehouse.duckdb").stat().st_size),
    )
    done = cli(
        "build", folder, "--seed=30", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert (done.returncode, "free space" in done.stderr, published(folder)) == (1, True, before), done.stderr
    assert stifftail.build(folder, seed=31 + int(share)).summary.status == "built"
    assert_whole(folder)
    assert len(list((folder / "build/.stifftail").glob("build-*"))) == 1


def publish(output, text):
    build = output.scratch()
    for name in PUBLISHED:
        (build / name).write_text(text)
    output.publish(build)


def test_publishing_is_all_or_nothing_at_every_step(tmp_path, monkeypatch):
    seen = set()
    for steps in range(12):
        shutil.rmtree(tmp_path)
        with (output := Output(tmp_path)).lock():
            publish(output, "old")
        budget = iter(range(steps))
        with monkeypatch.context() as patch, suppress(StopIteration):
            for name in ("replace", "rename", "symlink_to"):
                real = getattr(Path, name)
                patch.setattr(
                    Path, name, lambda *given, real=real, budget=budget, **more: (next(budget), real(*given, **more))
                )
            publish(output, "new")
        with output.lock():
            seen.add(frozenset((tmp_path / name).read_text() for name in PUBLISHED))
    assert seen == {frozenset(["old"]), frozenset(["new"])}


def test_a_file_system_without_links_still_gets_its_output(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "symlink_to", refuse)
    for text in ("first", "second"):
        with (output := Output(tmp_path)).lock():
            publish(output, text)
        assert {(tmp_path / name).read_text() for name in PUBLISHED} == {text}


def test_a_folder_of_the_users_is_never_replaced(small, tmp_path):
    (tmp_path / "report").mkdir()
    with pytest.raises(stifftail.StudyError, match="not from a Stifftail build"):
        stifftail.build(small.paths.study, out=tmp_path)
