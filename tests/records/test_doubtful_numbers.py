"""Files that were once misread in silence give the right numbers, or a warning that names the place and the remedy."""

import datetime as dt

import pytest

from tests.intake.pool import CASES, made, pool

# Case: the check, and words that it must say.
WARNED = {
    "bag-with-only-its-young": ("one_age_only", "rest: {age: adult}"),
    "blank-bag-in-a-wide-sheet": ("no_count", "about 1630"),
    "darwin-captive-and-museum": ("inferred", "basisOfRecord"),
    "database-instants-read-in-utc": ("inferred", "time_zone"),
    "encounters-fate-column-unread": ("unread_column", "fate"),
    "euring-last-digit-is-a-species": ("mixed_species", "05921, 05926, 05927"),
    "filter-misses-a-short-name": ("near_filter", "Pinkfoot Goose"),
    "log-indices-read-as-linear": ("log_index", "`scale`"),
    "near-total-two-rows-a-site": ("possible_total", '"State"'),
    "percent-read-as-animals": ("percent_as_count", "% young"),
    "r-day-numbers-read-as-serials": ("day_number", "`day_zero`"),
    "removals-site-missing-a-year": ("site_missing", '"Cedar" has no removals in the season 2008'),
    "rings-only-the-recovered": ("only_met_again", "Of 40 animals"),
    "rings-recovery-with-year-only": ("unread_column", "ENCOUNTER_YEAR"),
    "running-totals": ("running_total", "`running_totals: [count, effort]`"),
    "site-divided-in-two": ("site_divided", '"Heron Reach" starts in 2017'),
    "stray-year": ("stray_year", "1919 is 91 years"),
    "subtotals-within-districts": ("possible_total", "All parishes"),
    "trim-weighting-not-switched-on": ("inferred", "WEIGHTING on"),
    "zeros-from-a-partial-upload": ("sudden_zeros", "17 of 20 sites"),
}
QUIET = (
    "blank-row-as-a-second-species", "darwin-coreid-as-in-the-guide", "darwin-date-format-unread",
    "euring-first-record-says-scheme", "euring-first-winter-in-january", "euring-recovery-keeps-ring-code",
    "euring-species-filter", "even-tallies-as-loaded-twice", "histories-wrapped-in-quotes", "nest-visit-log",
)  # fmt: skip
OTHERS = ("euring-shot-and-wounded", "filter-splits-an-animal")


def stored(case, file, **settings):
    return made({file: (CASES / case / file).read_bytes()}, **settings)


def table(header, *rows):
    return {"a.csv": "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"}


def young_in(header, percent=False, **settings):
    young = {"age": "immature"} | ({"percent": True} if percent else {})
    return {"columns": {"total": "Aged"}, "unpivot": {"columns": {header: young}, "rest": {"age": "adult"}}} | settings


SEASONS = [
    (f"{year}-{month}-01", 10 * (month - 9) + year - 2010) for year in range(2010, 2015) for month in (10, 11, 12)
]
PARISHES = [
    (year, district, parish, shot)
    for year in range(2015, 2020)
    for district, size in (("East", 100), ("West", 170), ("North", 310))
    for parts in [(size + year % 7, 2 * size + year % 5 * 9, 3 * size - year % 3 * 11)]
    for parish, shot in zip(
        (f"{district} A", f"{district} B", f"{district} C", "Whole"), (*parts, sum(parts)), strict=True
    )
]
THIRDS = [("Mere", year, 1000 + year % 3) for year in range(2010, 2014)] + [
    (site, year, count + year % 3) for site, count in (("Mere", 400), ("North", 310), ("South", 290))
    for year in range(2014, 2018)
]  # fmt: skip
MADE = {
    "rest": stored(
        "bag-with-only-its-young", "bag.csv", kind="removals", columns={"total": "Shot"},
        unpivot={"columns": {"Of which juvenile": {"age": "immature"}}, "rest": {"age": "adult"}},
    ),
    "percentages": made(
        table("date,Aged,Young", ("2019-11-10", 200, "14.5%"), ("2019-11-10", 1000, 20), ("2020-02-10", 50, "")),
        kind="classified", **young_in("Young", percent=True),
    ),
    "over 100": made(table("date,Aged,Young", ("2019-11-10", 200, 140)), kind="removals", **young_in("Young", True)),
    "shares": made(table("date,Aged,Young", ("2019-11-10", 200, 0.14)), kind="removals", **young_in("Young", True)),
    "sums to 100": made(
        table("date,Ad,Juv", *((f"{2010 + n}-01-10", 80 - n, 20 + n) for n in range(5))),
        kind="classified", unpivot={"columns": {"Ad": {"age": "adult"}, "Juv": {"age": "immature"}}},
    ),
    "running": stored(
        "running-totals", "cats.csv", kind="removals", running_totals=["count", "effort"], set={"month": 3},
        columns={"count": "Cumulative_catch", "effort": "Cumulative_effort"},
    ),
    "running by season": made(
        table("date,count", *SEASONS), kind="removals", running_totals=["count"], restarts_each="season"
    ),
    "running falls": made(table("date,count", *SEASONS), kind="removals", running_totals=["count"]),
    "running unsaid": made(
        table("date,count", *((f"{2000 + n}-03-01", n * n + 3 * n + 5) for n in range(14))), kind="removals"
    ),
    "growing bag": made(
        table("date,count", *((f"{2000 + n}-03-01", n * n + 3 * n + 5) for n in range(9))), kind="removals"
    ),
    "r days": stored(
        "r-day-numbers-read-as-serials", "plovers.sqlite", kind="encounters", table="captures", day_zero="1970-01-01"
    ),
    "recovery years": stored(
        "rings-recovery-with-year-only", "bands.csv", kind="rings",
        columns={"ringed": "BANDING_DATE", "recovered": "ENCOUNTER_DATE", "recovery_year": "ENCOUNTER_YEAR"},
    ),
    "wrong year": made(
        table("site,date,year,count", *((n, "2019-12-10", 2020, 5) for n in range(9)), ("x", "2018-12-10", 2020, 5))
    ),
    "one year out": made(
        table("site,date,year,count", *((n, "2020-01-10", 2020, 5) for n in range(9)), ("x", "2019-01-10", 2020, 5))
    ),
    "unread districts": made(
        table("year,District,site,count", *PARISHES), kind="removals", set={"month": 10}
    ),
    "split animal": made(
        table("ring,year,origin", ("A", 2010, "reared"), ("A", 2011, ""), ("B", 2010, ""), ("B", 2011, "")),
        kind="encounters", where_not={"origin": "reared"},
    ),
    "ages by their cells": made(
        table("date,count,Bird", ("2019-01-10", 3, "juvenile"), ("2019-01-11", 4, "adult")), kind="removals"
    ),
    "nest box": made(
        table(
            "nest,date,status,notes", ("B1", "2020-05-01", "eggs", ""), ("B1", "2020-05-20", "fledged", ""),
            ("B1", "2020-05-27", "fledged", ""), ("B1", "2021-05-03", "eggs", ""), ("B1", "2021-05-09", "failed", ""),
            ("B1", "2021-05-20", "eggs", ""), ("B1", "2021-05-22", "eggs", ""), ("B2", "2021-05-09", "predated", ""),
        ),
        kind="nest_visits",
    ),
    "misspelt part": made(table("site,part_of", ("Nowere", "Long Mere")), kind="sites"),
    "proportions": made(
        table("date,Aged,Young", ("2019-11-10", 200, 0.145)), kind="classified", columns={"total": "Aged"},
        unpivot={"columns": {"Young": {"age": "immature", "proportion": True}}, "rest": {"age": "adult"}},
    ),
    "serial": made(table("date,count", *((f"2019-11-{n + 1:02}", n * 7 % 20 + 1) for n in range(20))), kind="removals"),
    "divided in three": made(table("site,year,count", *THIRDS)),
    "doubted": made(table("date,count", ("2019-01-10", 3)), doubts=["The count is a guess."]),
}  # fmt: skip
MADE_WARNED = {
    "over 100": ("impossible_record", "over 100"),
    "shares": ("share_as_percent", "0.14%"),
    "sums to 100": ("percent_as_count", "add up to 100"),
    "running falls": ("impossible_record", "restarts_each"),
    "running unsaid": ("running_total", "never falls"),
    "wrong year": ("date_contradicts_year", "2018-12-10"),
    "one year out": ("date_contradicts_year", "2019-01-10"),
    "split animal": ("filter_splits_animal", "ring A"),
    "ages by their cells": ("unread_column", "the age"),
    "misspelt part": ("unknown_site", '"Nowere"'),
    "serial": ("serial_as_count", "run from 1 to 20"),
    "divided in three": ("site_divided", '"North" and "South" start in 2014'),
    "doubted": ("unsettled_doubt", "The count is a guess."),
    "unread districts": ("total_row", "Whole"),
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    names = [name for name in (*WARNED, *QUIET, *OTHERS) if name != "log-indices-read-as-linear"]
    indices = (CASES / "log-indices-read-as-linear/indices.csv").read_text().splitlines()
    one_moth = "\n".join(line for line in indices if not line.startswith("Moth") or line.startswith("Moth A"))
    logs = {"log-indices-read-as-linear": made({"indices.csv": one_moth}, kind="indices")}
    return pool(tmp_path_factory.mktemp("records"), names, MADE | logs)


@pytest.mark.parametrize(("name", "expected"), (WARNED | MADE_WARNED).items())
def test_a_doubtful_record_is_named_with_its_remedy(studies, name, expected):
    check, words = expected
    assert check in studies[name].raised
    assert words in studies[name].said(check)


@pytest.mark.parametrize(
    "name", [*QUIET, "rest", "percentages", "running", "running by season", "growing bag", "r days", "nest box"]
)
def test_a_sound_file_gives_no_warning(studies, name):
    assert studies[name].raised == set()


def places(study, check):
    return [(issue["source_row"], issue["source_column"]) for issue in study.issues if issue["check_name"] == check]


def test_each_warning_names_its_own_cell_and_no_other(studies):
    assert places(studies["blank-bag-in-a-wide-sheet"], "no_count") == [(6, "Mainland")]
    assert studies["blank-bag-in-a-wide-sheet"].raised == {"no_count"}
    assert places(studies["stray-year"], "stray_year") == [(11, "date")]
    assert places(studies["encounters-fate-column-unread"], "unread_column") == [(None, "Fate")]
    for name in ("wrong year", "one year out"):
        assert places(studies[name], "date_contradicts_year") == [(11, "date")]


def test_the_rest_of_a_total_takes_the_class_that_the_study_gives(studies):
    first = studies["rest"].rows("marts.removal_records", "source_row, age, count")[:2]
    assert first == [(2, "adult", 715 - 124), (2, "immature", 124)]


def test_a_percentage_is_of_its_total_and_each_row_is_a_flock(studies):
    flocks = studies["percentages"].rows("marts.flock_ages", "year, young, adults, round(months_before_census)")
    assert flocks == [(2020, 29, 171, 2), (2020, 200, 800, 2)]


def test_a_proportion_is_a_share_of_one(studies):
    assert studies["proportions"].rows("marts.flock_ages", "young, adults") == [pytest.approx((29, 171))]


def test_running_totals_are_read_as_their_rises(studies):
    assert sum(studies["running"].removed.values()) == 326
    assert studies["running"].rows("marts.searches", "year, effort")[:3] == [(2012, 4000), (2013, 5000), (2014, 6000)]
    assert studies["running by season"].removed == {year: 30 + year - 2010 for year in range(2010, 2015)}


def test_darwin_core_is_read_as_its_own_terms_mean(studies):
    assert studies["darwin-captive-and-museum"].census == {2018: 20, 2019: 21, 2020: 22}
    assert studies["darwin-coreid-as-in-the-guide"].census == {2018: 18, 2019: 19, 2020: 20}
    dates = studies["darwin-date-format-unread"].rows("marts.count_records", "distinct date")
    assert dates == [(dt.date(2018, 1, 9),), (dt.date(2019, 1, 11),), (dt.date(2020, 1, 10),)]


def encounters(study, columns):
    return study.rows("(from marts.encounters where left_out is null)", columns)


def test_euring_is_read_as_its_own_codes_mean(studies):
    birds = encounters(studies["euring-first-record-says-scheme"], "ring")
    assert (len(birds), len(set(birds))) == (5, 4)
    ages = studies["euring-first-winter-in-january"].rows("intermediate.int_marked_animals", "animal, first_year, age")
    assert ages == [("XXAB1", 2011, "immature"), ("XXAB2", 2011, "immature"), ("XXAB3", 2011, "adult")]
    met = encounters(studies["euring-recovery-keeps-ring-code"], "ring, state")
    assert len({ring for ring, _ in met}) == 5
    assert [row for row in met if row[1] != "alive"] == [("GBT ZX90001", "shot"), ("GBT ZX90002", "dead")]
    later = studies["euring-shot-and-wounded"].rows("(from marts.encounters where year = 2016)", "ring, state")
    assert [state for _, state in later] == ["shot", "shot", "unsure"]
    assert len(encounters(studies["euring-species-filter"], "distinct ring")) == 3
    assert encounters(studies["filter-splits-an-animal"], "distinct ring") == [("XXA B2",)]


def test_marked_animals_are_all_there(studies):
    histories = studies["histories-wrapped-in-quotes"].rows("marts.capture_histories", "animals")
    assert (len(histories), sum(animals for (animals,) in histories)) == (5, 30)
    assert encounters(studies["r days"], "distinct year") == [(2018,), (2019,), (2020,)]
    recovered = studies["recovery years"].rows("marts.m_array", "sum(birds), sum(birds) filter (recovered_year > 0)")
    assert recovered == [(8, 4)]
    assert studies["rings-only-the-recovered"].rows("marts.m_array", "birds") == []


def test_a_row_for_each_bird_is_not_loaded_twice_because_its_tallies_are_even(studies):
    assert studies["even-tallies-as-loaded-twice"].census == {2019: 31, 2020: 32}


def test_trim_uses_no_weights_that_its_command_file_does_not_switch_on(studies):
    assert studies["trim-weighting-not-switched-on"].rows("marts.sites", "weight") == []


def test_a_log_of_visits_gives_each_nesting_attempt_its_history(studies):
    columns = "year, days_survived, days_to_failure, nests"
    assert studies["nest-visit-log"].rows("marts.nest_histories", columns) == [
        (2021, 0, 6, 1), (2021, 4, 3, 1), (2021, 11, None, 1),
    ]  # fmt: skip
    assert studies["nest box"].rows("marts.nest_histories", columns) == [
        (2020, 19, None, 1), (2021, 0, 6, 1), (2021, 2, None, 1),
    ]  # fmt: skip


def test_young_with_no_total_are_not_taken_for_a_whole_flock(tmp_path):
    flocks = {"a.csv": "date,total,young\n2020-01-15,,300\n2020-01-16,1000,200\n2020-01-17,50,50\n"}
    unpivot = {"columns": {"young": {"age": "immature"}}, "rest": {"age": "adult"}}
    study = pool(tmp_path, studies={"flocks": made(flocks, kind="classified", unpivot=unpivot)})["flocks"]
    assert study.rows("marts.flock_ages", "young, adults") == [(50, 0), (200, 800)]
    assert ("no total to take the rest from",) in study.rows("staging.stg_classified", "set_aside")
