"""The rules from records to annual inputs, on records small enough to work out by hand."""

import datetime as dt

import pytest

import stifftail
from dbt_project.runner import Dbt, copy_project
from simulators.studies import write_study
from warehouse.database import connect

COUNTS = """population,site,date,count,male_like,female_like
Sites,A,2000-12-03,10,4,6
Sites,A,2000-12-20,12,,
Sites,B,2000-12-10,5,5,
Sites,A,2001-01-10,16,3,
Sites,A,2001-03-10,45,20,25
Sites,A,2003-01-10,0,,
Sites,A,2004,8,,
Sites,B,2003-12-10,3,,
Peak,A,2000-11-20,30,,
Peak,A,2001-02-02,30,,
"""
BACKUP = "population,site,date,count\nPeak,A,2000-11-20,40\nPeak,A,2001-10-01,7\nPeak,A,2002-05-01,9\n"
REMOVALS = """population,date,count,age,sex
Sites,2000-12-14,1,adult,male
Sites,2000-12-15,2,adult,female
Sites,2001-04-30,4,immature,
Sites,2001-05-01,8,immature,
Sites,2001-05-31,16,adult,
Sites,2001-06-01,32,,
Sites,2001-06-01,32,,
Sites,2002-01-15,3,egg,
"""


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = write_study(
        tmp_path_factory.mktemp("marts"),
        {"counts.csv": COUNTS, "backup.csv": BACKUP, "removals.csv": REMOVALS},
        populations={"Peak": {"census": "peak"}},
        sources=[
            {"kind": "counts", "path": "counts.csv"},
            {"kind": "counts", "path": "backup.csv", "fallback": True, "months": [10, 11]},
            {"kind": "removals", "path": "removals.csv"},
        ],
    )
    return stifftail.check(folder)


def census(checked, population):
    return checked.query(
        "select year, census_date, count from marts.population_counts where population = ? order by year", [population]
    ).rows()


def test_site_sum_takes_site_peaks_in_the_higher_month_and_leaves_gaps_null(checked):
    assert census(checked, "Sites") == [
        (2001, dt.date(2000, 12, 15), 17),
        (2002, None, None),
        (2003, dt.date(2003, 1, 15), 0),
        (2004, dt.date(2003, 12, 15), 11),
    ]


def test_peak_takes_the_earlier_of_a_tie_and_a_fallback_only_fills_gaps(checked):
    assert census(checked, "Peak") == [(2001, dt.date(2000, 11, 20), 30), (2002, dt.date(2001, 10, 1), 7)]
    reasons = checked.query("select source_row, reason from quality.rows_set_aside order by all").rows()
    assert reasons == [(2, "covered by another source"), (4, "outside the months kept")]


def test_removals_fall_in_census_years_and_identical_rows_are_separate_birds(checked):
    rows = checked.query(
        """select year, removed_adult, removed_immature, removed_unaged, removed_eggs, removed_before_breeding
        from marts.annual_inputs where population = 'Sites' and year < 2003 order by year"""
    ).rows()
    assert rows == [(2000, 1, 0, 0, 0, 0), (2001, 18, 12, 64, 0, 22), (2002, 0, 0, 0, 3, 0)]


def test_a_blank_plumage_class_is_zero_only_when_the_count_leaves_no_room(checked):
    found = checked.query("select male_like, female_like from marts.annual_inputs where male_like is not null")
    assert found.rows() == [(9, 6)]
    assert checked.issues.filter(check_name="half_classified")["source_row"].to_list() == [5]


def test_dbt_unit_tests_pass_and_the_ledger_tests_can_fail(checked, tmp_path):
    (tmp_path / "warehouse.duckdb").write_bytes(checked.warehouse.read_bytes())
    project = copy_project(tmp_path, None)
    with Dbt() as dbt:
        dbt.invoke(project, "test", "--select", "test_type:unit")
    assert "PASS=4 " in (project / "dbt.log").read_text()
    with connect(tmp_path / "warehouse.duckdb") as con:
        con.execute("update quality.row_ledger set rows_used = rows_used - 1, birds_used = birds_used - 1")
    with Dbt() as dbt, pytest.raises(stifftail.StifftailError, match=r"(?s)(?=.*every_row_is)(?=.*every_bird_is)"):
        dbt.invoke(project, "test", "--select", "test_type:singular")
