"""Dates that take their year from another cell, from the order of the months, or from a time zone."""

import datetime as dt

import pytest

from tests.intake.pool import made, pool
from tests.intake.workbooks import xlsx

FINANCIAL = ["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]
APRIL_TO_MARCH = [f"{2019 + month // 12}-{month % 12 + 1:02}-15" for month in range(3, 15)]
JULY_TO_JUNE = [f"{2019 + month // 12}-{month % 12 + 1:02}-15" for month in range(6, 18)]


def removals(text, **settings):
    return made({"a.csv": text}, kind="removals", **settings)


def in_columns(months, label="2019/20", **settings):
    text = f"year,{','.join(map(str, months))}\n{label}{',1' * len(months)}\n"
    return removals(text, unpivot={"headers_to": "month"}, **settings)


def beside(year, *days, **settings):
    return removals("year,date,count\n" + "".join(f"{year},{day},1\n" for day in days), **settings)


def stamped(*stamps, **settings):
    return removals("date,count\n" + "".join(f"{stamp},1\n" for stamp in stamps), **settings)


def in_sheet(name):
    rows = [["date", "count"], ["14 Dec", 1], ["14 Jan", 1]]
    return made({"a.xlsx": xlsx({name: rows})}, kind="removals", sheet_to="year")


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    cells = [dt.date(2020, month, 1) for month in (3, 5, 8, 11)]
    retyped = [["date", "count"], *([day, 1] for day in (*cells, "17/01/2020", "25/01/2020", dt.date(2020, 1, 28)))]
    spot = {
        "financial": in_columns(FINANCIAL),
        "numbered": in_columns([*range(4, 13), 1, 2, 3]),
        "by its start": in_columns(FINANCIAL, "2019", year_names="season_start"),
        "to December": in_columns(FINANCIAL[:9]),
        "as the calendar": in_columns([*FINANCIAL[9:], *FINANCIAL[:9]]),
        "summer": in_columns(FINANCIAL[:6]),
        "in rows": removals("month,2019/20\n" + "".join(f"{m},1\n" for m in FINANCIAL), unpivot={"headers_to": "year"}),
        "long": removals("year,month,count\n" + "".join(f"2019/20,{month},1\n" for month in FINANCIAL)),
        "unsorted": removals("year,month,count\n2019/20,Apr,1\n2019/20,Nov,1\n2019/20,Feb,1\n"),
        "beside a year": beside(2020, "14 Jan", "3-Feb", "1st March", "29 févr."),
        "beside a season": beside("2019/20", "14 Dec", "14 Jan"),
        "in numbers": beside(2020, "14/01", "11/12", "3.2."),
        "month first": beside(2020, "Jan 14"),
        "no date at all": beside(2020, "1?1"),
        "no such day": beside(2019, "29 Feb"),
        "blank year": beside("", "14 Jan"),
        "no year": stamped("14 Jan"),
        "sheet of a season": in_sheet("2019-20"),
        "sheet of a year": in_sheet("2020"),
        "bags": removals("year,count\n2017/18,4\n2018/19,5\n2019/20,6\n"),
        "retyped": made({"a.xlsx": xlsx(retyped)}, kind="removals"),
        "Auckland": stamped(
            "2020-01-31T20:30Z", "2020-02-29 23:30:00.5+01:00", "2020-03-31 22:00:00 UTC", "2020-04-30 23:30",
            time_zone="Pacific/Auckland",
        ),
        "an offset": stamped("2020-02-01T03:30:00Z", time_zone="-05:00"),
        "its own offset": stamped("2020-01-31T23:30:00-05:00"),
        "night in UTC": stamped("2020-01-31T23:30:00Z", "2020-01-20T10:10:00Z"),
        "no such zone": stamped("2020-01-31T23:30:00Z", time_zone="Europe/Pariss"),
    }  # fmt: skip
    return pool(tmp_path_factory.mktemp("parts"), studies=spot)


@pytest.mark.parametrize(
    ("name", "days", "raised"),
    [
        *((name, APRIL_TO_MARCH, set()) for name in ("financial", "numbered", "by its start", "in rows", "long")),
        ("to December", APRIL_TO_MARCH[:9], set()),
        ("as the calendar", JULY_TO_JUNE, set()),
        ("summer", JULY_TO_JUNE[:3] + JULY_TO_JUNE[9:], {"inferred"}),
        ("unsorted", ["2019-11-15", "2020-02-15", "2020-04-15"], set()),
        ("beside a year", ["2020-01-14", "2020-02-03", "2020-02-29", "2020-03-01"], set()),
        ("beside a season", ["2019-12-14", "2020-01-14"], set()),
        ("in numbers", ["2020-01-14", "2020-02-03", "2020-12-11"], set()),
        ("month first", ["2020-01-14"], {"assumed_date"}),
        ("no such day", ["2019-02-15"], {"assumed_date"}),
        ("blank year", [], {"undated"}),
        ("no year", [], {"not_a_date"}),
        ("no date at all", [], {"not_a_date", "year_only"}),
        ("sheet of a season", ["2019-12-14", "2020-01-14"], set()),
        ("sheet of a year", ["2020-01-14", "2020-12-14"], {"inferred"}),
        ("Auckland", ["2020-02-01", "2020-03-01", "2020-04-01", "2020-04-30"], set()),
        ("an offset", ["2020-01-31"], set()),
        ("its own offset", ["2020-01-31"], set()),
        ("night in UTC", ["2020-01-20", "2020-01-31"], {"inferred"}),
        ("no such zone", ["2020-01-31"], {"unreadable_file"}),
    ],
)
def test_removals_have_their_dates(studies, name, days, raised):
    study = studies[name]
    assert ([day for (day,) in study.rows("marts.removal_records", "date::varchar")], study.raised) == (days, raised)


def test_a_date_with_no_year_names_its_remedy(studies):
    assert "sheet_to: year" in studies["no year"].said("not_a_date")


def test_bags_by_season_are_one_warning_a_sheet(studies):
    severities = [issue["severity"] for issue in studies["bags"].issues if issue["check_name"] == "year_only"]
    assert sorted(severities) == ["note", "note", "warning"]


def test_one_date_typed_again_does_not_hide_the_swapped_ones(studies):
    assert sorted(i["source_row"] for i in studies["retyped"].issues if i["check_name"] == "swapped_date") == [
        2,
        3,
        4,
        5,
    ]
