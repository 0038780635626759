"""An output folder that a released commit wrote: two builds of history, posteriors, and an analyst's own table."""

import json

import polars as pl
import pytest

import stifftail
from tests.helpers import cli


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
