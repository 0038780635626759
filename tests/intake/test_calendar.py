"""Seasons, parts of dates, what spreadsheets do to dates, and calendars other than a northern winter's."""

import datetime as dt
import shutil

import pytest
from pydantic import ValidationError

import stifftail
from simulators.studies import write_study
from stifftail.study.season import Season
from tests.helpers import one
from tests.intake.pool import CASES, made, pool
from tests.intake.workbooks import xls, xlsx

DAY = dt.date
SWAPPED = [["date", "count"], [DAY(2020, 3, 1), 1], ["17/01/2020", 3], [DAY(2020, 6, 2), 5]]
WINTERS = "site,winter,month,count\nA,2019,Dec,10\nA,2020,Dec,12\n"


def removals(text, **settings):
    return made({"a.csv": text}, kind="removals", **settings)


def dates(*cells, **settings):
    return made(
        {"a.csv": "site,date,count\n" + "".join(f"S{n},{cell},{n}\n" for n, cell in enumerate(cells, 1))}, **settings
    )


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    stored = [
        "counts-day-column", "dwc-date-intervals", "hunting-season-label-a-year-late", "month-and-short-year",
        "month-names", "months-as-columns", "removals-month-column", "season-in-date-column",
        "season-turned-into-date-cell", "serial-in-1904-workbook", "short-season-label", "swapped-date-cells",
    ]  # fmt: skip
    spot = {
        "label and month": made({"a.csv": "year,month,count\n2018/19,Dec,10\n2019-20,janv.,12\n20/21,XII,14\n"}),
        "label as date and month": made({"a.csv": "date,month,day,count\n2018/19,12,3rd,10\n2019/2020,1,9,12\n"}),
        "winters": made({"a.csv": WINTERS}, columns={"year": "winter"}),
        "winters by end": made({"a.csv": WINTERS}, columns={"year": "winter"}, year_names="season_end"),
        "over New Year": made({"a.csv": "year,Nov,Dec,Jan\n2019,1,2,3\n"}, unpivot={"headers_to": "month"}),
        "over New Year, by start": made(
            {"a.csv": "year,Nov,Dec,Jan\n2019,1,2,3\n"}, unpivot={"headers_to": "month"}, year_names="season_start"
        ),
        "wrong month": made({"a.csv": "year,month,count\n2019,13,1\n2019,Smarch,2\n2019,1,3\n"}),
        "wrong day": made({"a.csv": "year,month,day,count\n2019,1,32,1\n"}),
        "idle parts": removals("date,month,day,count\n2020-01-05,winter,Sunday,4\n"),
        "autumn": removals("year,month,count\n2020,autumn,4\n"),
        "bag by months": removals("year,Oct,Feb\n2018/19,7,2\n", unpivot={"headers_to": "month"}),
        "bag by start": removals("year,count\n2018,7\n", year_names="season_start"),
        "bag by end": removals("year,count\n2019,7\n", year_names="season_end"),
        "spring bag": removals("year,count\n2018/19,7\n", set={"month": 3}),
        "early seasons": dates("2002-03", "2003-04", "2004-05"),
        "months": dates("2002-03", "2003-01", "2003-12"),
        "seasons saved as months": dates("Sep-08", "Oct-09", "2012/13"),
        "intervals": dates("2020-01-15/17", "2020-01-15T09:00/11:30", "2019-12-30/2020-01-02", "2020-01-02/P2D"),
        "doubted": dates("2020-01-15?", "c. 16 Jan 2020"),
        "unswapped": made({"a.xlsx": xlsx(SWAPPED)}, kind="removals", swapped_dates=True),
        "as they are": made({"a.xlsx": xlsx(SWAPPED)}, kind="removals", swapped_dates=False),
        "honest mix": made({"a.xlsx": xlsx([*SWAPPED, [DAY(2020, 2, 20), 2]])}, kind="removals"),
        "1904 xls": made({"a.xls": xls([["date", "count"], [42387, 12]], dates_1904=True)}),
    }
    return pool(tmp_path_factory.mktemp("calendar"), stored, spot)


@pytest.mark.parametrize(
    ("name", "census", "raised"),
    [
        ("month-and-short-year", {2019: 10, 2020: 12}, {"assumed_date"}),
        ("month-names", {2020: 12}, set()),
        ("months-as-columns", {2019: 10, 2020: 14}, set()),
        ("season-in-date-column", {2003: 10, 2004: 20, 2012: 30, 2013: 40}, set()),
        ("season-turned-into-date-cell", {2009: 10, 2010: 20, 2011: 30, 2012: 40, 2013: 50}, {"assumed_date"}),
        ("serial-in-1904-workbook", {2019: 10, 2020: 12}, set()),
        ("1904 xls", {2020: 12}, set()),
        ("short-season-label", {2018: 10, 2019: 12, 2020: 14}, {"field_notation"}),
        ("dwc-date-intervals", {2020: 47}, {"not_a_date"}),
        ("label and month", {2019: 10, 2020: 12, 2021: 14}, set()),
        ("winters", {2020: 10, 2021: 12}, {"inferred"}),
        ("winters by end", {2019: 10, 2020: 12}, set()),
        ("over New Year", {2019: 3, 2020: 2}, {"inferred"}),
        ("over New Year, by start", {2020: 3}, set()),
        ("early seasons", {2003: 1, 2004: 2, 2005: 3}, {"assumed_date"}),
        ("seasons saved as months", {2009: 1, 2010: 2, 2013: 3}, {"assumed_date"}),
    ],
)
def test_counts_fall_in_their_season(studies, name, census, raised):
    counted = {year: count for year, count in studies[name].census.items() if count is not None}
    assert (counted, studies[name].raised - {"few_sites"}) == (census, raised)


@pytest.mark.parametrize(
    ("name", "days", "doubted_rows"),
    [
        ("counts-day-column", ["2020-01-03", "2020-01-28"], []),
        ("label as date and month", ["2018-12-03", "2020-01-09"], []),
        ("wrong day", ["2019-01-15"], [2]),
        ("months", ["2002-03-15", "2003-01-15", "2003-12-15"], [2, 3, 4]),
        ("intervals", ["2019-12-30", "2020-01-02", "2020-01-15", "2020-01-15"], [4]),
        ("doubted", ["2020-01-15", "2020-01-16"], [2, 3]),
    ],
)
def test_counts_have_their_dates(studies, name, days, doubted_rows):
    assert [day for (day,) in studies[name].rows("marts.count_records", "date::varchar")] == days
    assert sorted(i["source_row"] for i in studies[name].issues if i["check_name"] == "assumed_date") == doubted_rows


def test_a_month_that_is_none_stops_a_count(studies):
    assert sorted(studies["wrong month"].errors) == [("not_a_date", 2), ("not_a_date", 3)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "removals-month-column",
            [
                ("2020-01-05", 2019, "after_breeding"),
                ("2020-03-20", 2020, "before_breeding"),
                ("2020-12-10", 2020, "after_breeding"),
            ],
        ),
        ("idle parts", [("2020-01-05", 2019, "after_breeding")]),
        ("autumn", [(None, 2020, "unknown")]),
        ("bag by months", [("2018-10-15", 2018, "after_breeding"), ("2019-02-15", 2019, "before_breeding")]),
        ("bag by start", [(None, 2018, "after_breeding")]),
        ("bag by end", [(None, 2018, "after_breeding")]),
        ("spring bag", [("2019-03-15", 2019, "before_breeding")]),
    ],
)
def test_removals_have_their_date_census_year_and_timing(studies, name, expected):
    assert (studies[name].rows("marts.removal_records", "date::varchar, year, timing"), studies[name].errors) == (
        expected,
        [],
    )


def test_a_seasons_bag_lands_with_the_same_kills_dated(studies):
    assert studies["hunting-season-label-a-year-late"].removed == {2018: 60}


def test_half_swapped_dates_are_found_and_can_be_put_right(studies):
    swapped = [i["source_row"] for i in studies["swapped-date-cells"].issues if i["check_name"] == "swapped_date"]
    assert sorted(swapped) == [2, 3, 6, 7]
    assert studies["unswapped"].rows("marts.removal_records", "date") == [
        (DAY(2020, 1, 3),),
        (DAY(2020, 1, 17),),
        (DAY(2020, 2, 6),),
    ]
    assert [studies[name].raised for name in ("unswapped", "as they are", "honest mix")] == [set()] * 3


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({}, (7, [12, 1], 6, 5)),
        ({"census_months": [6, 7]}, (1, [6, 7], 6, 5)),
        ({"census_months": [10]}, (7, [10], 6, 5)),
        ({"census_months": list(range(1, 13))}, (7, list(range(1, 13)), 6, 5)),
        ({"census_months": [5, 6, 7, 8, 9, 10, 11, 12, 1]}, (2, [5, 6, 7, 8, 9, 10, 11, 12, 1], 6, 5)),
        ({"start_month": 1}, (1, [1], 6, 5)),
        ({"breeding_month": 4}, (7, [12, 1], 4, 3)),
        ({"breeding_month": 2}, (7, [12, 1], 2, 2)),
        ({"young_month": 6}, (7, [12, 1], 6, 6)),
        ({"young_month": 10, "census_months": [7]}, (7, [7], 11, 10)),
    ],
)
def test_defaults_follow_the_months_stated(stated, expected):
    season = Season.model_validate(stated)
    assert (season.start_month, season.census_months, season.breeding_month, season.young_month) == expected
    assert season.model_fields_set == set(stated)


def test_months_that_contradict_each_other_are_refused_or_doubted():
    with pytest.raises(ValidationError, match=r"June and July of one survey in two seasons\. Set `start_month: 1`"):
        Season(start_month=7, census_months=[6, 7])
    assert "breeding_month" in Season(census_months=[7]).doubts()[0]
    assert "young_month" in Season(breeding_month=3, young_month=11).doubts()[0]
    assert Season().doubts() == Season(census_months=[4], breeding_month=5).doubts() == []


def build_case(name, tmp_path):
    return stifftail.build(shutil.copytree(CASES / name, tmp_path / name))


def test_a_southern_winter_is_one_season(tmp_path):
    rates = build_case("census-months-straddle-season-start", tmp_path).vital_rates
    assert rates["year"].to_list() == list(range(2011, 2020))
    assert rates["growth_rate"][1:].round(2).to_list() == [1.2, 1.2, 0.8, 0.8] * 2


def test_young_follow_an_early_breeding_month(tmp_path):
    estimates = build_case("early-breeding-month-moves-young", tmp_path).estimates
    assert one(estimates, "natural_survival")["median"] == pytest.approx(0.75, abs=0.02)
    assert one(estimates, "natural_recruitment")["median"] == pytest.approx(0.5, abs=0.02)


def test_the_culling_index_of_a_seasons_bag(tmp_path):
    built = build_case("season-bag-lands-a-year-late", tmp_path)
    index = [one(built.estimates, "culling_rate", year=year)["median"] for year in (2014, 2015, 2016)]
    assert index == pytest.approx([0.267, 0.314, 0.042], abs=0.001)
    assert not any("before breeding" in note for note in built.query("from results.notes")["note"])


@pytest.mark.parametrize(
    ("season", "census_day", "kill_day", "first_season"),
    [
        ({"census_months": [3, 4], "breeding_month": 5}, "04-10", "10-20", 2011),
        ({"start_month": 1, "census_months": [2], "breeding_month": 5}, "02-10", "11-20", 2011),
        ({"census_months": [9], "breeding_month": 5}, "09-10", "11-20", 2012),
    ],
    ids=["a spring census", "calendar-year seasons", "an autumn census"],
)
def test_a_bag_by_season_gives_the_results_of_dated_kills(tmp_path, season, census_day, kill_day, first_season):
    years = range(2011, 2017)
    counts = [f"{name},{year}-{census_day},{1000 + year % 7}" for name in ("dated", "labelled") for year in years]
    kills = [f"dated,{year}-{kill_day},{year - 2000},adult" for year in years]
    kills += [f"labelled,{year}/{year - 1999},{year - 2000},adult" for year in years]
    files = {
        "counts.csv": "\n".join(["population,date,count", *counts]),
        "removals.csv": "\n".join(["population,date,count,age", *kills]),
    }
    sources = [{"kind": kind, "path": f"{kind}.csv"} for kind in ("counts", "removals")]
    built = stifftail.build(write_study(tmp_path, files, season=season, sources=sources, analyses={"culling": {}}))
    for name in ("dated", "labelled"):
        index = built.estimates.filter(population=name, parameter="culling_rate").drop_nulls("year")
        assert index["year"].to_list() == list(range(first_season, first_season + 6))
        assert index["median"].to_list() == pytest.approx([(year - 2000) / (1000 + year % 7) for year in years])
    assert set(built.summary.warnings) == {"year_only"}
