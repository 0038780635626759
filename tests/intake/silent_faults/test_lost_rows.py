"""Rows lost to a skipped sheet, a filter or the monthly maximum, and places or species that are mixed up."""

import random

import pytest

from tests.intake.pool import made, pool
from tests.intake.workbooks import xlsx

ASH = [["Date", "Count"], ["2019-01-10", 10], ["2020-01-10", 12]]
ELM = [["2019-01-12", 20], ["2020-01-12", 22]]
BY_SITE = [["site", "count"], ["Ash", 10]]
NOTES = {
    "Notes": [["Counted by the club since 2019"], ["Last changed", "2020-02-01"], ["Version", 2]],
    "Sites": [["Name", "Area"], ["Ash", 12.5], ["Elm", 40]],
    "Key": [["Column", "Meaning"], ["Date", "Day of the count"], ["Count", "Birds seen"]],
}
SITED = {
    name: [["site", "date", "count"], ["Bay", f"2020-01-{day}", count]]
    for name, day, count in (("North", 10, 30), ("South", 12, 20))
}
GEESE = {"Snow goose": SITED["North"], "Canada goose": SITED["South"]}
VISITS = {"First visit": SITED["North"], "Second visit": SITED["South"]}


def book(sheets, **settings):
    return made({"a.xlsx": xlsx(sheets)}, **settings)


def two_parts(header, years=(2019, 2020), **settings):
    rows = [f"Bay,{part},{year}-01-{day},{day + year % 10}\n" for year in years for part, day in (("N", 10), ("S", 12))]
    return made({"a.csv": f"site,{header},date,count\n" + "".join(rows)}, **settings)


def repeat_visits(seed, namesake=None):
    """Two visits a month, with what observers usually write down."""
    rng, rows = random.Random(seed), []
    for site in range(12):
        for year in range(2016, 2020):
            for day, observer in ((8, "Kim"), (22, "Lee")):
                shire = "Fife" if (site, day) == (namesake, 22) else "Kent"
                how = [observer, rng.choice(["Sun", "Rain"]), rng.choice(["", "", "dog"]), rng.choice("ABCDE")]
                rows.append(
                    f"Pond {site},{shire},{year}-01-{day:02},{rng.randint(20, 60)},{','.join(how)},{len(rows)}\n"
                )
    return made({"a.csv": "site,Shire,date,count,Observer,Weather,Notes,Grade,Entry\n" + "".join(rows)})


def birds(*names, header="bird", **settings):
    rows = [f"{name},S{at},2020-01-10,{at}\n" for at, name in enumerate(names, 1)]
    return made({"a.csv": f"{header},site,date,count\n" + "".join(rows)}, **settings)


def sites(*names):
    rows = [f'"{name}",2020-01-{at + 10},{at}\n' for at, name in enumerate(names, 1)]
    return made({"a.csv": "site,date,count\n" + "".join(rows)})


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    spot = {
        "one header differs": book({"Ash": ASH, "Elm": [["Date", "No."], *ELM]}, sheet_to="site"),
        "both headers differ": book({"Ash": ASH, "Elm": [["When", "No."], *ELM]}, sheet_to="site"),
        "no headers": book({"Ash": ASH, "Elm": ELM}, sheet_to="site"),
        "a year differs": book({"2019": BY_SITE, "Elm 2020": [["Place", "No."], ["Ash", 9]]}, sheet_to="year"),
        "no sheet_to": book({"Ash": ASH, "Elm": [["Date", "No."], *ELM]}),
        "notes": book({"Ash": ASH} | NOTES, sheet_to="site"),
        "notes among years": book({"2019": BY_SITE} | NOTES, sheet_to="year"),
        "read by another": made(
            {"a.xlsx": xlsx({"Ash": ASH, "Culls": [["Date", "Shot"], ["2020-02-01", 3]]})},
            {"kind": "counts", "path": "a.xlsx"},
            {"kind": "removals", "path": "a.xlsx", "columns": {"count": "Shot"}},
        ),
        "Haul-out": two_parts("Haul-out"),
        "Sub-site": two_parts("Sub-site", [2020]),
        "County": two_parts("County", [2020]),
        "Rock": two_parts("Rock"),
        "Sector": two_parts("Sector", same_date="sum"),
        "Shire": repeat_visits(0, namesake=3),
        "sheets named": book(SITED, sheet=list(SITED)),
        "sheets of species": book(GEESE, sheet=list(GEESE)),
        "sheets and sites": book(SITED, sheet_to="site", columns={"site": "site"}),
        "parts joined": two_parts("Rock", [2020], columns={"site": ["site", "Rock"]}),
        "said to be repeats": two_parts("Sector", same_date="highest"),
        "sheets of visits": book(VISITS, sheet=list(VISITS)),
        **{f"repeats {seed}": repeat_visits(seed) for seed in range(8)},
        "Quarry": birds("Teal", "Wigeon", header="Quarry"),
        "BTO code": birds("T.", "WN", header="BTO code"),
        "stags": birds("Stag", "Hind", header="Quarry"),
        "near misses": birds(
            "Red Knot", "Red Knots", "Red-knot", "Red Knot?", "Red Kont", "Red Knot (juv)", "Great Knot", "Redshank",
            where={"bird": "Red Knot"},
        ),
        "near miss kept": birds("Test pond", "Test ponds", "Ash", where_not={"bird": "Test pond"}),
        "near miss meant": birds("Red Knot", "Red Knots", where={"bird": "Red Knot"}, where_not={"bird": "Red Knots"}),
        "other values": birds(
            "Zone A", "Zone B", "Sector 11", "Sector 1", "Sector 1.1", "male", "female", "Roe deer", "Red deer",
            "Brent (dark)", "Brent (pale)", where={"bird": ["Zone A", "Sector 11", "male", "Roe deer", "Brent (dark)"]},
        ),
        "one place": sites("St. Ann's Pool", "St Anns Pool", "St Ann’s Pool*", "St-Ann's Pool [1]", "St Anns Pool²"),
        "many places": sites("Pit 1.2", "Pit 12", "Pit (1)", "Pit (2)", "Weir [1]", "Weir [2]", "B'", "B"),
    }  # fmt: skip
    return pool(tmp_path_factory.mktemp("lost"), studies=spot)


def found(study, check, column):
    return sorted(issue[column] for issue in study.issues if issue["check_name"] == check)


@pytest.mark.parametrize(
    "name", ["one header differs", "both headers differ", "no headers", "a year differs", "no sheet_to"]
)
def test_a_skipped_sheet_with_records_is_named(studies, name):
    [sheet] = found(studies[name], "skipped_sheet", "source_sheet")
    assert sheet.startswith("Elm")
    assert "no column for" in studies[name].said("skipped_sheet")


@pytest.mark.parametrize("name", ["notes", "notes among years", "read by another"])
def test_other_sheets_are_passed_over_in_silence(studies, name):
    assert studies[name].raised == set()


@pytest.mark.parametrize("column", ["Haul-out", "Sub-site", "County", "Rock", "Sector", "Shire"])
def test_a_column_that_parts_the_counts_of_a_site_and_month_is_named(studies, column):
    assert found(studies[column], "rows_differ", "source_column") == [column]
    assert f"[Site, {column}]" in studies[column].said("rows_differ")


def test_sheets_that_part_them_are_named_too(studies):
    said = studies["sheets named"].said("rows_differ")
    assert all(words in said for words in ("30 (North), 20 (South) at Bay in January 2020", "sheet_to: site"))
    assert "sheet_to: population" in studies["sheets of species"].said("rows_differ")


@pytest.mark.parametrize(("name", "census"), [("sheets and sites", 50), ("parts joined", 22)])
def test_the_remedy_gives_the_whole_count(studies, name, census):
    assert (studies[name].census, studies[name].raised) == ({2020: census}, set())


def test_true_repeat_visits_need_no_warning(studies):
    names = ["said to be repeats", "sheets of visits", *(name for name in studies if name.startswith("repeats"))]
    assert [name for name in names if studies[name].raised] == []


def test_species_are_known_under_other_headers(studies):
    assert [studies[name].raised for name in ("Quarry", "BTO code", "stags")] == [{"mixed_species"}] * 2 + [set()]


def test_a_filter_that_narrowly_misses_rows_names_them(studies):
    assert found(studies["near misses"], "near_filter", "source_row") == [3, 4, 5, 6, 7]
    assert "row(s) are kept" in studies["near miss kept"].said("near_filter")
    assert studies["near miss meant"].raised == studies["other values"].raised == set()


def test_punctuation_and_footnote_marks_make_no_new_site(studies):
    assert (studies["one place"].census, studies["one place"].raised) == ({2020: 5}, {"name_variant"})
    assert (studies["many places"].census, studies["many places"].raised) == ({2020: 36}, set())
