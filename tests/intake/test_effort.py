"""Effort, methods and occasions, from the ways they are written to marts.searches."""

import numpy as np
import pytest
import yaml

from stifftail.pipeline.draft import draft_study
from tests.intake.pool import made, pool

HEAD = "date,count,effort\n"


def log(units):
    """Three years of honest shooting in hours, each row's effort times `units(year, row)`."""
    rng, lines = np.random.default_rng(0), []
    for year in (2001, 2002, 2003):
        for row in range(24):
            hours = rng.choice([1, 1.5, 2, 3, 4, 6])
            lines.append(f"{year}-03-{row + 1:02},{rng.poisson(0.4 * hours)},{hours * units(year, row):g}\n")
    return HEAD + "".join(lines)


def removals(text, **settings):
    return made({"a.csv": text}, kind="removals", **settings)


HONEST = log(lambda year, row: 1)
CLASSES = "date,sex,count,effort\n2001-03-01,m,2,4\n2001-03-01,f,1,4\n2001-03-02,m,0,3\n"
STUDIES = {
    "honest": removals(HONEST),
    "minutes one year": removals(log(lambda year, row: 60 if year == 2003 else 1)),
    "minutes one team": removals(log(lambda year, row: 60 if row % 3 == 0 else 1)),
    "minutes one row": removals(log(lambda year, row: 60 if (year, row) == (2002, 3) else 1)),
    "no failures": removals(
        "".join(line for line in HONEST.splitlines(True) if line[:4] != "2002" or ",0," not in line)
    ),
    "spellings": removals(
        "date;count;effort\n2001-03-01;1;1:30\n2001-03-02;1;90 min\n2001-03-03;0;1,5 h\n2001-03-04;2;1h30\n"
        "2001-03-05;2;01:30:00\n2001-03-06;2;1,5 Hours\n"
    ),
    "unit column": removals("date,count,effort,effort_unit\n2001-03-01,1,2,hrs\n2001-03-02,1,30,minutes\n"),
    "methods": removals("date,count,effort,method\n2001-03-01,1,2 h,Gun\n2001-03-01,3,40 trap nights,Trap\n"),
    "repeated": removals(CLASSES),
    "summed": removals(CLASSES, same_effort="sum"),
    "traps": removals("date,count,effort\n" + "2001-03-01,0,1\n" * 3 + "2001-03-01,1,1\n"),
    "first row": removals("date,sex,count,effort\n2001-03-01,m,2,4\n2001-03-01,f,1,\n2001-03-02,f,5,\n"),
    "wide": removals(
        "date,males,eggs,effort\n2001-03-01,2,7,4\n2001-03-02,0,,3\n2001-03-03,,,5\n",
        unpivot={"columns": {"males": {"sex": "male"}, "eggs": {"age": "egg"}}},
    ),
    "two files": made(
        {"kills.csv": "date,count\n2001-03-01,6\n", "days.csv": "date,effort\n2001-03-01,8\n2001-03-02,4\n"},
        {"kind": "removals", "path": "kills.csv"},
        {"kind": "removals", "path": "days.csv", "set": {"count": 0}},
    ),
    "passes": removals("site,Pass 1,Pass 2,Pass 3\nA,38,26,12\n", unpivot={"headers_to": "occasion"}),
    "zero": removals(HEAD + "2001-03-01,4,0\n2001-03-02,0,0\n2001-03-03,2,all day\n"),
    "no occasion": removals("occasion,count\n1,5\nlast,2\n,3\n"),
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return pool(tmp_path_factory.mktemp("effort"), studies=STUDIES)


def searches(study):
    return [row[1:] for row in study.rows("marts.searches", "(date, occasion, method), effort, removed")]


@pytest.mark.parametrize(
    ("name", "expected", "raised"),
    [
        ("spellings", [(1.5, 1), (1.5, 1), (1.5, 0), (1.5, 2), (1.5, 2), (1.5, 2)], set()),
        ("unit column", [(2, 1), (0.5, 1)], set()),
        ("methods", [(2, 1), (40, 3)], set()),
        ("repeated", [(4, 3), (3, 0)], {"shared_effort"}),
        ("summed", [(8, 3), (3, 0)], set()),
        ("traps", [(4, 1)], set()),
        ("first row", [(4, 3), (None, 5)], set()),
        ("wide", [(4, 2), (3, 0)], {"no_count"}),
        ("two files", [(8, 6), (4, 0)], set()),
        ("passes", [(None, 38), (None, 26), (None, 12)], set()),
        ("zero", [(None, 4), (0, 0), (None, 2)], {"kills_without_effort", "unreadable_effort"}),
    ],
)
def test_each_search_has_its_effort_once_and_all_its_animals(found, name, expected, raised):
    assert (searches(found[name]), found[name].raised) == (expected, raised)


def test_an_honest_log_raises_nothing(found):
    assert found["honest"].raised == set()


@pytest.mark.parametrize("name", ["minutes one year", "minutes one team", "minutes one row"])
def test_minutes_among_hours_are_caught(found, name):
    assert found[name].raised == {"mixed_effort_units"}


def test_a_year_without_its_failures_is_named(found):
    assert [issue["year"] for issue in found["no failures"].issues if issue["check_name"] == "no_failures"] == [2002]


def test_a_row_needs_a_date_or_an_occasion(found):
    assert sorted(found["no occasion"].errors) == [("undated", 3), ("undated", 4)]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("reach,pass,catch\n1,1,38\n1,2,26\n2,1,9\n2,2,4\n", {"site": "reach", "occasion": "pass", "count": "catch"}),
        ("Reach,Pass 1,Pass 2,Total\nA,38,26,64\nB,9,4,13\n", {"site": "Reach", "total": None}),
        ("day,catch,effort\n1,131,7\n2,69,7\n3,99,7\n", {"occasion": "day", "count": "catch"}),
        ("date,killed,Trap nights\n2001-03-01,4,40\n2001-03-02,0,35\n", {"effort": "Trap nights", "count": "killed"}),
    ],
)
def test_init_drafts_a_depletion(tmp_path, text, columns):
    (tmp_path / "a.csv").write_text(text)
    study = yaml.safe_load(draft_study(tmp_path, [tmp_path / "a.csv"], None)[0].read_text())
    assert (study["sources"][0]["columns"], study["analyses"]) == (columns, {"depletion": {}})
