"""`init` drafts sources that load to the right numbers, and says what it doubts."""

import pytest
import yaml

from stifftail import StudyError
from stifftail.pipeline.draft import draft_study
from stifftail.study.read import read_study
from tests.helpers import cli
from tests.intake.pool import CASES, made, pool
from tests.intake.workbooks import xlsx


def case(name, file):
    return {file: (CASES / name / file).read_bytes()}


def site(*counts):
    return [["Date", "Count"], *map(list, zip(("2019-01-13", "2020-01-19"), counts, strict=True))]


def log(header, *cells, name="log.csv"):
    return {name: f"Date,Sex,{header}\n" + "".join(f"2019-02-1{at + 3},M,{c}\n" for at, c in enumerate(cells))}


# Name: its files, its kind, and its census or removals.
TABLES = {
    "a row an animal": (case("init-one-row-per-animal", "deer_culls.csv"), "removals", {2020: 3}),
    "sites as columns": (case("init-sites-as-columns", "counts.csv"), "counts", {2018: 30, 2019: 34, 2020: 38}),
    "transects": (case("init-wrong-kind", "transects.csv"), "counts", {2020: 42}),
    "colonies": (case("init-wrong-kind", "colonies.csv"), "counts", {2019: 55, 2020: 62}),
    "months as columns": (case("months-as-columns", "counts.csv"), "counts", {2019: 10, 2020: 14}),
    "short seasons": (case("short-season-label", "counts.csv"), "counts", {2018: 10, 2019: 12, 2020: 14}),
    "a sheet a site": (case("sheet-per-site", "counts.xlsx"), "counts", {2019: 30, 2020: 34}),
    "two header rows": (case("two-row-header-year-over-sex", "culls.xlsx"), "removals", {2019: 10, 2020: 26}),
    "a sheet a year": (
        {
            "a.xlsx": xlsx(
                {"2019": [["Pond", "Birds"], ["A", 1], ["B", 2]], "2020": [["Pond", "Birds"], ["A", 4], ["B", 5]]}
            )
        },
        "counts",
        {2019: 3, 2020: 9},
    ),
    "dates as columns": (
        {"a.csv": "Mere,Notes,2019-01-13,2020-01-19,Total\nA,ice,1,2,3\nB,,4,5,9\n"},
        "counts",
        {2019: 5, 2020: 7},
    ),
    "odd headers": (
        {
            "a.csv": "RecNo,SurveyDay,Mere,Lat,NumberSeen\n1,13/01/2019,A,52.1,7\n2,14/01/2019,B,52.2,8\n"
            "3,13/01/2020,A,52.1,9\n4,15/01/2020,B,52.2,1\n"
        },
        "counts",
        {2019: 15, 2020: 10},
    ),
    "classes of a count": (
        {"a.csv": "year,Stags,Hinds,Calves\n2019,1,2,4\n2020,2,3,6\n"},
        "counts",
        {2019: 7, 2020: 11},
    ),
    "classes of a cull": ({"cull.csv": "Date,Stags,Hinds,Calves,Total\n2019-02-01,1,2,4,8\n"}, "removals", {2019: 8}),
    "a trapping log": (
        {"log.csv": "Check date,Trap,Nights,Mink caught\n2019-02-01,T1,3,1\n2019-02-04,T1,3,0\n2019-02-07,T2,3,2\n"},
        "removals",
        {2019: 3},
    ),
    "ages in years": (
        {"larder.csv": "Year,Month,Day,Sex,Age,Carcass weight\n2019,10,3,Hind,4,51\n2019,10,4,Stag,0.5,22\n"},
        "removals",
        {2019: 2},
    ),
    "date entered": (
        {"a.csv": "Date entered,Kill date,Sex\n2021-03-01,2019-02-01,M\n2021-03-01,2019-02-03,F\n"},
        "removals",
        {2019: 2},
    ),
    "date updated": ({"a.csv": "Updated on,Day,Count\n2021-01-14,2019-01-13,4\n"}, "counts", {2019: 4}),
    "year and date entered": ({"a.csv": "Entry date,Year,Shot\n2021-03-01,2019,4\n"}, "removals", {2019: 4}),
    "only date entered": ({"a.csv": "Date entered,Shot\n2019-03-01,4\n"}, "removals", {2019: 4}),
    "unclassified count": ({"a.csv": "Year,Stags,Hinds,Unclassified\n2019,1,2,4\n"}, "counts", {2019: 7}),
    "unclassified cull": (
        {
            "a.csv": "Date,Stags shot,Hinds shot,Unclassified obs,Unclassified,Age unknown,Not sexed\n"
            "2019-02-01,1,2,50,4,8,16\n"
        },
        "removals",
        {2019: 31},
    ),
    "unclassified under years": (
        {"cull.csv": "Estate,2019,,,2020,,\n,Male,Female,Unclassified,Male,Female,Unclassified\nA,1,2,4,2,3,7\n"},
        "removals",
        {2019: 7, 2020: 12},
    ),
    "a class in the total": (
        {"cull.csv": "Date,Stags,Hinds,Knobbers,Total\n2019-02-01,1,2,4,7\n"},
        "removals",
        {2019: 7},
    ),
    "a class still empty": ({"a.csv": "Year,Stags,Hinds,Unclassified\n2019,1,2,\n"}, "counts", {2019: 3}),
    "caught and released": ({"a.csv": "Date,Caught,Released\n2019-02-01,3,1\n"}, "removals", {2019: 3}),
    "two shots": (log("Outcome", "shot and missed", "missed then shot", "not killed"), "removals", {2019: 1}),
    "a class in doubt": ({"a.csv": "Year,Stags,Hinds,Knobbers\n2019,1,2,4\n"}, "counts", {2019: 3}),
    "german bags": (
        {"a.csv": "Jahr;Landkreis;Abschussplan;Strecke;Fallwild\n2019;Aue;50;40;3\n2019;Berg;30;25;1\n"},
        "removals",
        {2019: 65},
    ),
    "german compounds": (
        {"a.csv": "Meldedatum;Erlegungsdatum;Jagdrevier;Gesamtstrecke;Fallwild\n14.03.2021;13.02.2019;Aue;4;1\n"},
        "removals",
        {2019: 4},
    ),
    "meres in a county": (
        {"a.csv": "County,Mere,Year,Count\nKent,A,2019,1\nKent,B,2019,2\nKent,A,2020,4\nKent,B,2020,5\n"},
        "counts",
        {2019: 3, 2020: 9},
    ),
    "outcomes": (log("Outcome", "Killed", "missed", "Tagged and released", "wounded", "Killed"), "removals", {2019: 3}),
    "outcomes under any header": (log("Action", "dispatched", "released"), "removals", {2019: 1}),
    "outcomes as yes or no": (log("Killed?", "Y", "N", "Y"), "removals", {2019: 2}),
    "outcomes in code": (log("Result", "K", "R"), "removals", {2019: 2}),
    "remarks": (log("Notes", "second deer escaped", "windy", name="culls.csv"), "removals", {2019: 2}),
    "a summary sheet": (
        {"a.xlsx": xlsx({"Summary": site(3, 10), "Ash": site(1, 4), "All Saints": site(2, 5)})},
        "counts",
        {2019: 3, 2020: 9},
    ),
    "a summary of culls": (
        {"a.xlsx": xlsx({"Log": [["Date", "Shot"], ["2019-02-01", 4]], "Übersicht": [["Year", "Total"], [2019, 4]]})},
        "removals",
        {2019: 4},
    ),
    "a table beside": (
        {"a.csv": "Date,Count,,Year,Total\n2019-01-13,4,,2019,4\n2020-01-19,6,,2020,6\n"},
        "counts",
        {2019: 4, 2020: 6},
    ),
}


def draft(folder, files):
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    path, doubts = draft_study(folder, [folder / name for name in files], None)
    read_study(path)
    return yaml.safe_load(path.read_text(encoding="utf-8")), " ".join(doubts)


@pytest.fixture(scope="module")
def drafted(tmp_path_factory):
    home = tmp_path_factory.mktemp("drafts")
    drafts = {name: draft(home / name, files) for name, (files, _, _) in TABLES.items()}
    studies = {name: made(TABLES[name][0], *study["sources"]) for name, (study, _) in drafts.items()}
    return drafts, pool(tmp_path_factory.mktemp("init"), studies=studies)


@pytest.mark.parametrize("name", TABLES)
def test_a_draft_loads_to_the_right_numbers_and_doubts_its_kind(drafted, name):
    (study, doubts), loaded, (_, kind, numbers) = drafted[0][name], drafted[1][name], TABLES[name]
    assert [source["kind"] for source in study["sources"]] == [kind]
    assert (loaded.census if kind == "counts" else loaded.removed, loaded.errors) == (numbers, [])
    assert "Change `kind`" in doubts


@pytest.mark.parametrize(
    ("name", "doubt"),
    {
        "date entered": "The date is taken from Kill date. It could also be Date entered.",
        "only date entered": "Date entered may not be when the animals were removed",
        "a class in the total": "Total includes Knobbers",
        "a class in doubt": "The numbers under Knobbers are not counted",
        "caught and released": "The animals under Released are not subtracted",
        "german bags": "The site is taken from Landkreis",
        "outcomes": '"missed", "Tagged and released" are left out. Rows with "Killed", "wounded" count as removals',
        "outcomes in code": 'Rows with "K", "R" count as removals',
        "a summary sheet": "Sheet Summary is left out as a summary",
        "a table beside": "2 tables side by side, in columns A to B and D to E, and only the first is read",
    }.items(),
)
def test_a_choice_that_changes_the_numbers_is_doubted(drafted, name, doubt):
    assert doubt in drafted[0][name][1]


def test_a_class_with_no_animals_yet_is_read_for_when_it_has_some(drafted):
    assert "Unclassified" in drafted[0]["a class still empty"][0]["sources"][0]["unpivot"]["columns"]


def test_an_unclassified_column_under_years_leaves_the_others_their_sex(drafted):
    removed = drafted[1]["unclassified under years"].rows("staging.stg_removals", "distinct sex")
    assert removed == [("female",), ("male",), ("unknown",)]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Date,Count,,Date,Count\n2019-01-13,4,,2019-01-13,5\n", "A to B and D to E"),
        ("Date,Count,Date.1,Count.1\n2019-01-13,4,2019-01-13,5\n", "A to B and C to D"),
        ("2019,,,2020,\nPond,Birds,,Pond,Birds\nAsh,4,,Ash,5\n", "A to B and D to E"),
        ("Date,Count,,Date,Shot\n2019-01-13,4,,2019-02-13,5\n", "A to B and D to E"),
    ],
)
def test_tables_side_by_side_are_named_with_a_remedy(tmp_path, text, columns):
    with pytest.raises(StudyError, match=f"2 tables side by side, in columns {columns}.*one under the other"):
        draft(tmp_path / "a", {"a.csv": text})


def test_a_sheet_that_only_may_be_a_summary_is_kept_and_doubted(tmp_path):
    book = xlsx({"Ash": site(1, 4), "Elm": site(2, 5), "Kent": site(3, 9)})
    study, doubts = draft(tmp_path / "by-sum", {"a.xlsx": book})
    assert study["sources"][0]["sheet"] == ["Ash", "Elm", "Kent"]
    assert "Sheet Kent may be a summary" in doubts
    book = xlsx({"Totals": [["Year", "Total"], [2019, 900]], "Culls": [["Year", "Shot"], [2019, 40]]})
    study, doubts = draft(tmp_path / "by-name", {"a.xlsx": book})
    assert [source["kind"] for source in study["sources"]] == ["totals", "removals"]
    assert "Sheet Totals may be a summary" in doubts


def test_species_become_populations_and_a_summer_survey_gets_its_months(tmp_path):
    text = "species,date,count\nTern,2019-06-01,4\nGull,2019-06-01,9\nTern,2020-05-30,5\n"
    study, doubts = draft(tmp_path / "a", {"a.csv": text})
    assert (study["sources"][0]["columns"], study["season"]) == ({"population": "species"}, {"census_months": [5, 6]})
    assert "census months" in doubts


@pytest.mark.parametrize(("bytes_kept", "cause"), [(0, "It is empty"), (2000, "its end is missing")])
def test_a_failed_copy_of_a_workbook_is_not_blamed_on_a_password(tmp_path, bytes_kept, cause):
    with pytest.raises(StudyError, match=cause):
        draft(tmp_path / "a", {"a.xlsx": xlsx(site(1, 4))[:bytes_kept]})


def test_one_bad_file_does_not_stop_the_rest(tmp_path):
    files = {"broken.xlsx": b"PK\x03\x04 cut short", "empty.csv": b"", "list.csv": b"name,colour\nA,red\n"}
    for name, content in (files | {"good.csv": b"date,count\n2020-01-15,4\n"}).items():
        (tmp_path / name).write_bytes(content)
    done = cli("init", "draft", *files, "gone.csv", "good.csv", cwd=tmp_path)
    assert done.returncode == 0
    assert all(f"{name}: It is left out" in done.stdout for name in (*files, "gone.csv"))
    assert [source.path for source in read_study(tmp_path / "draft/study.yml").sources] == ["../good.csv"]
    with pytest.raises(StudyError, match="No file could be drafted"):
        draft_study(tmp_path / "other", [tmp_path / name for name in files], None)
