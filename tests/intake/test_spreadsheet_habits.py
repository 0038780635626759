"""Merged cells, ditto marks, two rows of headers, names of sheets, formulas, and one row for each animal."""

import random

import pytest

import stifftail
from simulators.studies import write_study
from tests.intake.pool import made, pool
from tests.intake.workbooks import ods, xls, xlsx

MERGED = [["site", "year", "count"], ["Ash", 2019, 10], [None, 2020, 12], ["Elm", 2019, 20], [None, 2020, 22]]
BLANK_MEANS_ABOVE = "site,year,count\nAsh,2019,10\n,2020,12\n,,\nElm,2019,20\n,2020,22\n"
BOTH_YEARS = {2019: 30, 2020: 34}
BY_YEAR = {"headers_to": "year"}


def kills(seed, first_tag=None, animals=120):
    """A row an animal, with so few dates and classes that most rows have twins."""
    rng = random.Random(seed)
    rows = [f"2020-02-{rng.randint(10, 14)},{rng.choice('MF')}" for _ in range(animals)]
    if first_tag is None:
        return "date,sex\n" + "".join(f"{row}\n" for row in rows)
    return "tag,date,sex\n" + "".join(f"{tag},{row}\n" for tag, row in enumerate(rows, first_tag))


def by_animal(**files):
    return made(
        {f"{name}.csv": text for name, text in files.items()},
        {"kind": "removals", "path": "*.csv", "set": {"count": 1}},
    )


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    stored = [
        "ditto-marks-as-site", "footer-swallows-record", "merged-date-cells", "merged-site-cells", "nest-notation",
        "ods-error-cell-read-as-blank", "one-row-per-animal-pairs", "site-in-two-columns",
        "two-row-header-year-over-sex", "xlsx-uncalculated-formula-text", "xlsx-uncalculated-formula-zero",
    ]  # fmt: skip
    spanned = [[(row[0], {"numberrowsspanned": 2}) if row[0] else None, str(row[1]), str(row[2])] for row in MERGED[1:]]
    spot = {
        "merged xls": made({"a.xls": xls(MERGED, [(1, 2, 0), (3, 4, 0)])}),
        "merged ods": made({"a.ods": ods([MERGED[0], *spanned])}),
        "merged count": made({"a.xlsx": xlsx([MERGED[0], ["Ash", 2019, 10], ["Elm", 2019]], ["C2:C3"])}),
        "merged filter": made(
            {
                "a.xlsx": xlsx(
                    [["bird", *MERGED[0]], ["Teal", "A", 2019, 1], [None, "B", 2019, 2], ["Coot", "A", 2019, 9]],
                    ["A2:A3"],
                )
            },
            where={"bird": "Teal"},
        ),
        "fill down": made({"a.csv": BLANK_MEANS_ABOVE}, fill_down="site"),
        "not filled": made({"a.csv": BLANK_MEANS_ABOVE}),
        "dittos": made({"a.csv": "site,year,count\nAsh,2019,10\nElm,ditto,20\n〃,2020,22\nAsh,idem,12\n"}),
        "sheets are sites": made(
            {
                "a.xlsx": xlsx(
                    {
                        "Ash": [["year", "count"], [2019, 10], [2020, 12]],
                        "Elm": [["year", "count"], [2019, 20], [2020, 22]],
                        "Notes": [["Counted by the club"]],
                    }
                )
            },
            sheet_to="site",
        ),
        "sheets are years": made(
            {
                "a.xlsx": xlsx(
                    {"Winter 2018-19": [["site", "count"], ["A", 30]], "2020": [["site", "count"], ["A", 34]]}
                )
            },
            sheet_to="year",
        ),
        "files are years": made(
            {"c_2019.csv": "site,count\nA,30\n", "c_2020.csv": "site,count\nA,34\n"},
            {"kind": "counts", "path": "c_*.csv", "sheet_to": "year"},
        ),
        "year over month": made({"a.csv": "site,2019,,2020,\n,Jan,Feb,Jan,Feb\nAsh,30,1,34,2\n"}, unpivot=BY_YEAR),
        "names in the lower row": made(
            {"a.csv": "Counts\n,2019,,2020,\nsite,Jan,Feb,Jan,Feb\nAsh,30,1,34,2\n"}, unpivot={"headers_to": "month"}
        ),
        "year over sex": made(
            {"a.csv": "site,2019,,2020,\n,M,F,M,F\nAsh,10,20,12,22\n"},
            unpivot={"headers_to": ["year", None]},
            same_date="sum",
        ),
        "title over headers": made({"a.csv": ",Counts by year,\nsite,2019,2020\nAsh,30,34\n"}, unpivot=BY_YEAR),
        "headers repeated": made(
            {"a.csv": "name,2019,2020\nAsh,30,\nname,2019,2020\nAsh,,34\n"}, unpivot=BY_YEAR | {"ignore": "name"}
        ),
        "joined headers": made(
            {"a.csv": "year,Birds,,Eggs\n,seen,heard,seen\n2019,30,1,2\n2020,34,1,2\n"},
            header_rows=2,
            columns={"count": "Birds seen"},
        ),
        "calculated": made(
            {"a.xlsx": xlsx([["year", "a", "count"], [2019, 15, ("=B2*2", 30)], [2020, 0, ("=B3*2", 0)]])}
        ),
        "ods formula": made(
            {"a.ods": ods([MERGED[0], ["A", "2019", "3"], ["B", "2019", ("", {"formula": "of:=[.C2]*2"})]])}
        ),
        "footer": by_animal(a="tag,date\nAB1,2020-02-01\nAB2,2020-02-02\nKept by the estate since 2019\n"),
        "tag alone": by_animal(a="tag,date\nABC1,2020-02-01\nABC2,\n"),
        "two estates": by_animal(a=kills(1), b=kills(2)),
        "tags differ": by_animal(a=kills(1, 1), b=kills(1, 500)),
        "a copy": by_animal(a=kills(1, 1), b=kills(1, 1)),
        "an untagged copy": by_animal(a=kills(1), b=kills(1)),
        "pasted twice": by_animal(a=kills(1, 1) + kills(1, 1).partition("\n")[2]),
        "clutches": made({"a.csv": "year,eggs\n2019,8+\n2019,c. 9\n2019,7-9\n2019,6-7\n"}, kind="clutches"),
        "rings": made({"a.csv": "ringed,count\n2019,8+\n"}, kind="rings"),
    }
    return pool(tmp_path_factory.mktemp("habits"), stored, spot)


@pytest.mark.parametrize(
    "name",
    [
        "ditto-marks-as-site", "merged-site-cells", "merged xls", "merged ods", "fill down", "dittos",
        "sheets are sites", "sheets are years", "files are years", "year over month", "names in the lower row",
        "year over sex", "title over headers", "joined headers", "headers repeated",
    ],
)  # fmt: skip
def test_a_habit_gives_the_census_of_a_tidy_file(studies, name):
    assert (studies[name].census, studies[name].raised) == (BOTH_YEARS, set())


@pytest.mark.parametrize(
    ("name", "census"),
    [
        ("merged-date-cells", {2020: 30}),
        ("site-in-two-columns", {2020: 35}),
        ("merged count", {2019: 10}),
        ("merged filter", {2019: 3}),
        ("calculated", {2019: 30, 2020: 0}),
    ],
)
def test_other_habits(studies, name, census):
    assert (studies[name].census, studies[name].raised) == (census, set())


def test_filling_is_on_record_and_a_plain_blank_names_its_setting(studies):
    assert "2 cell(s)" in studies["merged-site-cells"].said("filled_down")
    assert "fill_down: site" in studies["not filled"].said("no_site")


def test_years_over_sexes(studies):
    found = studies["two-row-header-year-over-sex"].rows("marts.monthly_removals", "year, sex, removed")
    assert found == [(2019, "female", 6), (2019, "male", 4), (2020, "female", 14), (2020, "male", 12)]


def test_a_second_row_of_headers_that_is_not_understood_names_its_setting(tmp_path):
    files = {"a.csv": "site,2019,,2020,\n,north,south,north,south\nAsh,1,2,3,4\n"}
    with pytest.raises(stifftail.StudyError, match=r"two rows of headers.*headers_to: \[year, null\]"):
        stifftail.check(write_study(tmp_path, files, sources=[{"kind": "counts", "path": "a.csv", "unpivot": BY_YEAR}]))


@pytest.mark.parametrize("name", ["xlsx-uncalculated-formula-text", "xlsx-uncalculated-formula-zero", "ods formula"])
def test_a_formula_never_calculated_is_neither_a_blank_nor_a_zero(studies, name):
    assert studies[name].errors == [("not_a_number", 3)]
    assert "never calculated" in studies[name].said("not_a_number")


def test_an_error_cell_of_an_ods_file_is_an_error(studies):
    assert studies["ods-error-cell-read-as-blank"].errors == [("not_a_number", 3)]


@pytest.mark.parametrize(
    ("name", "removed"),
    [
        ("footer", 2),
        ("one-row-per-animal-pairs", 6),
        ("two estates", 240),
        ("tags differ", 240),
    ],
)
def test_one_row_for_each_animal_is_ordinary(studies, name, removed):
    assert (studies[name].removed, studies[name].raised) == ({2020: removed}, set())


def test_a_date_alone_is_no_footer_but_may_be_no_animal(studies):
    study = studies["footer-swallows-record"]
    assert (study.removed, study.raised) == ({2020: 4}, {"not_an_animal"})


def test_an_animal_with_only_its_tag_is_no_footer(studies):
    assert studies["tag alone"].errors == [("undated", 3)]


@pytest.mark.parametrize("name", ["a copy", "an untagged copy", "pasted twice"])
def test_animals_loaded_twice_are_still_found(studies, name):
    assert studies[name].raised == {"loaded_twice"}


def test_field_notation_is_read_wherever_someone_had_to_judge(studies):
    nests = studies["nest-notation"]
    assert (nests.rows("marts.nest_histories", "days_survived"), nests.raised) == (
        [(10,), (12,), (28,)],
        {"field_notation"},
    )
    assert studies["clutches"].rows("marts.clutches", "eggs, nests") == [(6, 1), (8, 2), (9, 1)]
    assert studies["rings"].errors == [("not_a_number", 2)]
