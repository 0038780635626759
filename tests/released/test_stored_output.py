"""An output folder that a released commit wrote: two builds of history, posteriors, and an analyst's own table."""

import json
import re
import warnings

import polars as pl
import pytest

import stifftail
from tests.helpers import cli
from tests.released.conftest import RELEASES, Release


@pytest.fixture
def study(release, tmp_path):
    return release.unpack(tmp_path)


def test_it_opens_with_its_posteriors(study):
    stored = stifftail.load(study)
    assert stored.query("select note, count from mine.noted").rows() == [("Frozen", 286)]
    files = stored.query("select analysis, population from results.posteriors").rows()
    assert len(files) == 10
    assert all(stored.posterior(*file).posterior.sizes["draw"] > 50 for file in files)


def test_scenario_gives_the_answers_it_gave_then(study, release):
    done = cli("scenario", study, "--years", 3, "--trajectories", 2000, "--remove", 40, "--format", "json")
    then = [row["median"] for row in release.answers["scenario"]]
    assert [row["median"] for row in json.loads(done.stdout)] == pytest.approx(then, rel=0.05)
    done = cli("scenario", study, "--model", "integrated", "--halt-decline", "adult_survival")
    assert done.stdout.startswith("Terns: ")


def test_report_export_diff_and_docs_answer_and_change_nothing(study):
    out = study / "build"
    before, page = (out / "warehouse.duckdb").read_bytes(), (out / "report/index.html").read_text(encoding="utf-8")
    (out / "report/index.html").unlink()
    assert cli("report", study).returncode == 0
    redrawn = (out / "report/index.html").read_text(encoding="utf-8")
    assert redrawn.count("<figure") >= page.count("<figure") > 20
    assert cli("export", study, "--format", "csv", "--format", "svg").returncode == 0
    assert len(pl.read_csv(out / "export/tables/results.estimates.csv")) == len(stifftail.load(study).estimates)
    assert (out / "export/figures/counts-Diving-ducks.svg").is_file()
    assert json.loads(cli("diff", study, "--json").stdout)["causes"] == [{"cause": "seed", "detail": "2 → 3"}]
    assert cli("docs", study).returncode == 0
    assert (out / "warehouse.duckdb").read_bytes() == before


def test_a_new_build_on_top_keeps_the_history_and_the_analysts_work(study):
    tables = ("runs", "inputs", "seasons", "estimates")
    history = {table: stifftail.load(study).query(f"from history.{table} order by all") for table in tables}
    with (study / "counts.csv").open("a") as counts:
        counts.write("Reed Lake,2009-01-15,,,,170,,\n")
    built = stifftail.build(study)
    assert built.summary.run == 3
    for table, stored in history.items():
        kept = built.query(f"from history.{table} where run < 3").select(stored.columns)
        assert kept.sort(stored.columns).equals(stored.sort(stored.columns))
    assert built.query("select note, count from mine.noted").rows() == [("Frozen", 286)]
    # An upgrade must not pass for revised data or changed settings.
    causes = json.loads(cli("diff", study, "--json").stdout)["causes"]
    assert [cause["cause"] for cause in causes if cause["cause"] != "software"] == ["new data", "files"]
    assert causes[0]["detail"] == "counts of Ducks: 2009"


def test_it_takes_a_release_as_it_is_and_another_after_a_build(study):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first = stifftail.release(study, "then")
    assert first.estimates.equals(stifftail.load(study).estimates)
    with (study / "counts.csv").open("a") as counts:
        counts.write("Reed Lake,2009-01-15,,,,170,,\n")
    built = stifftail.build(study)
    assert "records_lost" not in built.summary.warnings
    assert built.query("from quality.revised_rows").is_empty()
    assert "Changes since release then" in built.report.read_text(encoding="utf-8")
    assert stifftail.release(study, "now").query("select max(run) from history.runs").item() == 3
    assert stifftail.diff(study, "then", "now")["earlier"]["run"] == 2
    assert cli("export", study, "--release", "then", "--format", "svg").returncode == 0
    assert cli("scenario", study, "--release", "then", "--years", 1, "--trajectories", 100).returncode == 0


@pytest.fixture(params=[commit for commit in RELEASES if "managed" in Release(commit).answers])
def managed(request, tmp_path):
    """A study with each sort of fit that can be projected, and the answers that its release gave."""
    release = Release(request.param)
    return release.unpack(tmp_path).with_name("managed"), release.answers["managed"]


def test_each_stored_model_gives_the_answers_and_caveats_it_gave_then(managed):
    study, answers = managed
    assert any(row["caveat"] for rows in answers.values() for row in rows)
    for model, then in answers.items():
        now = stifftail.load(study).scenario(model=model, years=3, trajectories=2000, effort_multiple=2)
        assert now.columns[: len(then[0])] == list(then[0])
        assert now["median"].to_list() == pytest.approx([row["median"] for row in then], rel=0.05, abs=1)
        assert now["caveat"].to_list() == [row["caveat"] for row in then]


def test_a_report_redrawn_from_text_alone_keeps_its_marks_and_findings(managed):
    study, _ = managed
    marks_and_findings = re.compile(r'<a class="trust .*?</a>|<li id="finding-.*?</li>')
    then = marks_and_findings.findall((study / "build/report/index.html").read_text(encoding="utf-8"))
    assert cli("report", study).returncode == 0
    assert len(then) > 40
    assert marks_and_findings.findall((study / "build/report/index.html").read_text(encoding="utf-8")) == then
