"""`init` drafts sources that load to the right numbers, and says what it doubts."""

import pytest
import yaml

from stifftail import StudyError
from stifftail.conductor.drafting import draft_study
from stifftail.study.read import read_study
from tests.helpers import cli
from tests.intake.pool import CASES, made, pool
from tests.intake.workbooks import xlsx


def case(name, file):
    return {file: (CASES / name / file).read_bytes()}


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


def test_species_become_populations_and_a_summer_survey_gets_its_months(tmp_path):
    text = "species,date,count\nTern,2019-06-01,4\nGull,2019-06-01,9\nTern,2020-05-30,5\n"
    study, doubts = draft(tmp_path / "a", {"a.csv": text})
    assert (study["sources"][0]["columns"], study["season"]) == ({"population": "species"}, {"census_months": [5, 6]})
    assert "census months" in doubts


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
