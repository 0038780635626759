"""Great Expectations as a second line of defence: the suites of the marts and the results, and a team's own."""

import json
import shutil

import duckdb
import pytest

import stifftail
from expectations import gate, suites
from expectations.tables import EXPECTATION_RESULTS, RECORD_ISSUES
from stifftail.study.analyses import ANALYSES
from stifftail.study.read import read_study
from tests.helpers import copy_of, edit_study, published, stopped


@pytest.fixture
def con(small, tmp_path):
    with duckdb.connect(shutil.copyfile(small.warehouse, tmp_path / "warehouse.duckdb")) as con:
        yield con


def failures(con):
    query = "select message from quality.record_issues where check_name = 'expectation' and severity = 'error'"
    return " ".join(message for (message,) in con.execute(query).fetchall())


def test_every_mart_that_a_model_reads_has_a_suite():
    read = {f"marts.{mart}" for declared in ANALYSES.values() for mart in declared.analysis.marts}
    assert read == {suite.table for suite in suites.MART_SUITES}


@pytest.mark.parametrize("most_rows", [suites.MOST_ROWS, 2])
@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        ("insert into marts.removal_events from marts.removal_events where year = 2014 limit 1", "to_be_unique"),
        ("insert into marts.sites (population) values ('P'), ('P')", "to_be_unique"),
        ("update marts.plumage_counts set male_like = -1 where year = 2014", "year 2014"),
        ("update marts.monthly_removals set removed = null where year = 2014", "to_not_be_null on removed"),
    ],
)
def test_a_fault_that_got_past_the_sql_is_caught_also_in_a_large_mart(
    con, small, monkeypatch, most_rows, damage, expected
):
    monkeypatch.setattr(suites, "MOST_ROWS", most_rows)
    con.execute(
        "create table spare as from marts.sites; drop table marts.sites; create table marts.sites as from spare"
    )
    con.execute(damage)
    gate.check_tables(con, read_study(small.paths.study), [])
    assert expected in failures(con)


@pytest.mark.parametrize(
    "damage",
    [
        "insert into results.estimates from results.estimates limit 1",
        "update results.estimates set ci_upper = median - 1 where year = 2012",
        "update results.estimates set median = 1.2, ci_upper = 2 where parameter = 'adult_male_share'",
    ],
)
def test_impossible_results_are_caught(con, damage):
    for table in (RECORD_ISSUES, EXPECTATION_RESULTS):
        table.create(con)
    gate.check_results(con, [])
    assert failures(con) == ""
    con.execute(damage)
    gate.check_results(con, [])
    assert "results.estimates" in failures(con)


def test_a_saved_suite_names_file_and_row_and_one_on_the_results_holds_back_the_build(small, tmp_path):
    import great_expectations as gx

    folder = copy_of(small, tmp_path)
    [(row, largest)] = small.query("select source_row, count from marts.count_records order by 2 desc limit 1").rows()
    at_most = gx.expectations.ExpectColumnValuesToBeBetween(column="count", max_value=largest - 1)
    (folder / "suite.json").write_text(json.dumps(gx.ExpectationSuite("ours", expectations=[at_most]).to_json_dict()))
    edit_study(folder, expectations=[{"table": "marts.count_records", "suite": "suite.json"}])
    [problem] = stopped(folder)
    assert (problem["source_file"], problem["source_row"], problem["value"]) == (
        "counts.csv",
        str(row),
        f"{largest:.0f}",
    )

    older = {
        "expectation_type": "expect_column_max_to_be_between",
        "kwargs": {"column": "adult_survival", "max_value": 0.1},
    }
    (folder / "suite.json").write_text(json.dumps({"expectations": [older]}))
    edit_study(folder, expectations=[{"table": "results.vital_rates", "suite": "suite.json"}])
    before = published(folder)
    with pytest.raises(stifftail.GateError, match=r"results\.vital_rates"):
        stifftail.build(folder)
    assert published(folder) == before

    (folder / "suite.json").write_text('{"expectations": [\n{]}')
    with pytest.raises(stifftail.StudyError, match=r"suite\.json, line 2"):
        stifftail.check(folder)
