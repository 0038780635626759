"""Ages in years, and classified animals, from the file to the marts."""

import datetime as dt

import pytest

import stifftail
from simulators.studies import write_study
from stifftail.pipeline.draft import draft_study
from tests.helpers import stopped

FILES = {
    "teeth.csv": "date,age,sex,count\n2020-10-01,0.5,F,1\n2020-10-11,1.5,F,2\n2020-10-31,1,F,1\n2020-11-01,7,M,4\n",
    "words.csv": "date,age,count\n2020-10-01,calf,1\n2020-10-01,Yearling,2\n2020-10-01,adult,3\n2020-10-01,,4\n",
    "stated.csv": "date,age,count\n2020-10-01,1,1\n2020-10-01,2-4,2\n",
    "flocks.csv": "date,age,sex,count\n2019-10-01,juv,,10\n2019-10-21,juv,,30\n2019-10-21,1+ | 1,hind | stag,40\n"
    "2020-02-01,ad,,5\n2020-02-01,egg,,9\n",
}


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    sources = [
        {"kind": "classified" if name == "flocks.csv" else "removals", "path": name, "population": name[:-4]}
        | ({"ages_in_years": True} if name == "stated.csv" else {})
        for name in FILES
    ]
    return stifftail.check(write_study(tmp_path_factory.mktemp("ages"), FILES, sources=sources))


@pytest.mark.parametrize(
    ("population", "expected"),
    [
        ("teeth", [("0", "immature"), ("1", "adult"), ("1", "adult"), ("7", "adult")]),
        ("words", [("0", "immature"), ("1", "adult"), ("2+", "adult"), ("0+", "unknown")]),
        ("stated", [("1", "adult"), ("2-4", "adult")]),
    ],
)
def test_an_age_in_years_is_also_a_broad_age(checked, population, expected):
    assert checked.query("from marts.removal_records").filter(population=population)["ages", "age"].rows() == expected


def test_a_months_removals_of_a_class_fall_at_their_mean_date(checked):
    row = checked.query("select date, removed from marts.removal_events where population = 'teeth' and ages = '1'")
    assert row.rows() == [(dt.date(2020, 10, 18), 3)]


def test_a_months_flocks_are_one_sample_in_its_census_year(checked):
    assert checked.query("select * exclude (population) from marts.classified order by all").rows() == [
        (2019, dt.date(2019, 10, 19), "0", "unknown", 40),
        (2019, dt.date(2019, 10, 19), "1+;1", "female;male", 40),
        (2020, dt.date(2020, 2, 1), "2+", "unknown", 5),
    ]
    assert checked.query("select source_file, source_row from quality.rows_set_aside").rows() == [("flocks.csv", 6)]


def test_numbers_that_may_be_codes_are_not_read_as_years(tmp_path):
    files = {
        "flag.csv": "date,age,count\n2020-10-01,0,1\n2020-10-02,1,2\n",
        "codes.csv": "date,age,count\n2020-10-01,3,1\n",
    }
    problems = stopped(write_study(tmp_path, files, sources=[{"kind": "removals", "path": name} for name in files]))
    named = [row["source_file"] for row in problems if "`ages_in_years: true`" in row["message"]]
    assert sorted(named) == ["codes.csv", "flag.csv", "flag.csv"]


def test_init_drafts_classified_animals_from_a_survey_of_herds(tmp_path):
    (tmp_path / "herd_composition.csv").write_text("date,age,count\n2019-10-01,calf,10\n2019-10-01,adult,30\n")
    draft_study(tmp_path / "study", [tmp_path / "herd_composition.csv"], None)
    assert "kind: classified" in (tmp_path / "study/study.yml").read_text()
