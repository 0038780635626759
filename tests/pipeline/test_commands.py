"""The command line from end to end, on the simulated demo."""

import csv
import io
import json

import polars as pl
from polars.testing import assert_frame_equal

import stifftail
from tests.helpers import cli, copy_of, edit_study, published

SMALLEST = """name: Any title
sources:
  - {kind: counts, path: counts.csv}
  - {kind: removals, path: removals.csv}
analyses:
  plumage_ratio: {}
"""


def test_the_smallest_study_builds_from_two_tidy_files(demo, tmp_path):
    for name in ("counts.csv", "removals.csv"):
        frame = pl.read_csv(demo.paths.data / name).filter(population="North").drop("population")
        frame.write_csv(tmp_path / name)
    (tmp_path / "study.yml").write_text(SMALLEST)
    done = cli("build", tmp_path)
    assert done.returncode == 0
    assert all(f" {stage} " in done.stderr for stage in ("load", "model", "gate", "fit", "report", "publish"))
    assert "adult survival averaged" in done.stdout
    assert done.stdout.rstrip().endswith(str(tmp_path / "build/report/index.html"))
    assert stifftail.load(tmp_path).vital_rates["adult_survival"].count() == 23


def test_the_demo_recovers_its_truth(demo):
    truth = pl.read_csv(demo.paths.data / "truth.csv").drop_nulls()
    both = demo.vital_rates.filter(analysis="plumage_ratio").join(truth, on=["population", "year"], suffix="_true")
    assert len(both) == 46
    assert both["population_size"].equals(both["population_size_true"])
    assert both["recruitment_true"].is_between(both["recruitment_lower"], both["recruitment_upper"]).mean() > 0.85


def test_the_same_seed_gives_the_same_tables(demo, tmp_path):
    again = stifftail.build(demo.paths.study, out=tmp_path)
    tables = "select table_schema || '.' || table_name from information_schema.tables where table_schema in ?"
    for (table,) in demo.query(tables, [["marts", "quality", "results"]]).rows():
        assert_frame_equal(*(b.query(f"from {table} order by all") for b in (demo, again)), check_exact=True)


def test_bad_data_exits_3_and_leaves_the_last_good_output(demo, tmp_path):
    folder = copy_of(demo, tmp_path)
    before, counts = published(folder), (folder / "counts.csv").read_text()
    (folder / "counts.csv").write_text(counts + "North,Reed Lake,2020-01-20,lots,,\n")
    done = cli("build", folder, "--json")
    assert done.returncode == json.loads(done.stdout)["exit_code"] == 3
    assert 'counts.csv, row 290, column count: "lots" is not a whole number. Fix the cell' in done.stderr
    assert "lots" in (folder / "build/problems.html").read_text()
    assert published(folder) == before
    (folder / "counts.csv").write_text(counts)
    assert cli("build", folder).returncode == 0
    assert not (folder / "build/problems.csv").exists()


def test_a_failed_fit_exits_4_and_check_leaves_a_build_alone(demo, tmp_path):
    folder = copy_of(demo, tmp_path)
    before = published(folder)
    edit_study(folder, sampler={"draws": 10, "retries": 0})
    done = cli("build", folder)
    assert done.returncode == 4
    assert "bulk ESS of" in done.stderr
    assert cli("check", folder).returncode == 0
    assert published(folder) == before


def test_bad_usage_exits_2(demo, tmp_path):
    assert cli("build", tmp_path).returncode == 2
    assert json.loads(cli("build", "--json", "--no-such-flag").stdout)["exit_code"] == 2
    assert cli("query", demo.paths.study, "select nothing").returncode == 2
    assert cli("query", demo.paths.study, "drop table results.estimates").returncode == 2
    done = cli("check", demo.paths.study, "--data", tmp_path)
    assert done.returncode == 2
    assert "sources[1].path" in done.stderr


def test_the_demo_never_overwrites_a_users_file(tmp_path):
    (tmp_path / "counts.csv").write_text("mine")
    assert cli("demo", tmp_path).returncode == 2
    assert (tmp_path / "counts.csv").read_text() == "mine"


def test_query_prints_each_format(demo):
    sql = "select population, year, census_date from marts.population_counts order by all limit 1"
    text = {form: cli("query", demo.paths.study, sql, "--format", form).stdout for form in ("table", "csv", "json")}
    assert json.loads(text["json"]) == [{"population": "North", "year": 2001, "census_date": "2001-01-15"}]
    assert (
        list(csv.reader(io.StringIO(text["csv"])))[1]
        == text["table"].splitlines()[2].split()
        == ["North", "2001", "2001-01-15"]
    )
