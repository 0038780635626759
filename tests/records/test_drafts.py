"""`init` drafts what a scheme's file holds, and a guess that could change the numbers stays a warning."""

import pytest
import yaml

from stifftail.pipeline.draft import draft_study
from stifftail.study.read import read_study
from tests.intake.pool import CASES


def draft(tmp_path, file):
    path, doubts = draft_study(tmp_path, [file], None)
    study = yaml.safe_load(path.read_text(encoding="utf-8"))
    [source] = study["sources"]
    return source, " ".join(doubts), study["analyses"]


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize(
    ("file", "kind", "columns"),
    [
        ("init-antlered-as-sites/harvest.csv", "removals", {"site": "DMU"}),
        (
            "init-banding-lab-export/encounterdb.csv",
            "rings",
            {"ring": "BAND_NUM", "ringed": "BANDING_DATE", "recovered": "ENCOUNTER_DATE", "age": "B_AGE_CODE"},
        ),
        ("init-body-weight-as-site-weight/surveys.csv", "counts", {"site": "plot_id", "weight": None}),
        (
            "init-captures-as-removals/Capture_data.csv",
            "encounters",
            {"ring": "IndvID", "date": "CaptureDate", "age": "Age_observed", "sex": "Sex_observed"},
        ),
        ("init-kind-from-bird-name/oystercatcher.csv", "counts", {}),
        ("nest-visit-log/visits.csv", "nest_visits", {}),
        ("percent-read-as-animals/breeding_success.csv", "classified", {"year": "Season", "total": "Birds aged"}),
        ("bag-with-only-its-young/bag.csv", "removals", {"total": "Shot"}),
        ("running-totals/cats.csv", "removals", {"count": "Cumulative_catch", "effort": "Cumulative_effort"}),
    ],
)
def test_the_kind_and_columns_are_drafted_with_nothing_left_unsettled(tmp_path, file, kind, columns):
    source, *_ = draft(tmp_path, CASES / file)
    assert source["kind"] == kind
    assert columns.items() <= source.get("columns", {}).items()
    assert "doubts" not in source


def test_antlered_and_antlerless_are_classes(tmp_path):
    source, *_ = draft(tmp_path, CASES / "init-antlered-as-sites/harvest.csv")
    unknown = {"age": "unknown", "sex": "unknown"}
    assert source["unpivot"] == {"columns": {"Antlerless": unknown, "Antlered": {"age": "adult", "sex": "male"}}}


def test_a_percentage_of_young_is_drafted_with_its_total_and_its_analysis(tmp_path):
    *_, analyses = draft(tmp_path, CASES / "percent-read-as-animals/breeding_success.csv")
    [source] = read_study(tmp_path / "study.yml").sources
    assert (source.unpivot.percent_headers, source.unpivot.rest) == (["% young"], {"age": "adult"})
    assert "field_age_ratio" in analyses


def test_running_totals_and_log_indices_are_noticed(tmp_path):
    assert draft(tmp_path / "a", CASES / "running-totals/cats.csv")[0]["running_totals"] == ["count", "effort"]
    assert "`scale`" in draft(tmp_path / "b", CASES / "log-indices-read-as-linear/indices.csv")[1]


@pytest.mark.parametrize("header", ["BAND_NUM", "Tag", "Permit number", "X7"])
def test_an_identifier_is_never_taken_for_a_count(tmp_path, header):
    rows = "".join(f"2019-01-1{n},Ash,{812300 + 7 * n}\n" for n in range(6))
    source, *_ = draft(tmp_path, written(tmp_path, "a.csv", f"date,site,{header}\n{rows}"))
    assert "count" not in source.get("columns", {})


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "date,site,Zq\n2019-01-10,Ash,4\n2020-01-10,Ash,9\n", "Zq is a number of animals"),
        ("trapping.csv", "date,site,count\n2019-01-10,Ash,4\n2020-01-10,Ash,9\n", "Taken as removals"),
        ("a.csv", "Date entered,site,count\n2019-01-10,Ash,4\n2020-01-10,Ash,9\n", "may not be when"),
    ],
)
def test_a_guess_that_could_change_the_numbers_is_kept_in_the_source(tmp_path, name, text, words):
    source, *_ = draft(tmp_path, written(tmp_path, name, text))
    assert words in " ".join(source["doubts"])


@pytest.mark.parametrize("numbers", [range(1, 21), [n * 7 % 20 + 1 for n in range(20)], [*range(1, 11)] * 2])
def test_the_number_of_a_kill_is_not_the_number_killed(tmp_path, numbers):
    rows = "".join(f"{number},2019-11-{day:02},F\n" for day, number in enumerate(numbers, 1))
    assert draft(tmp_path, written(tmp_path, "cull.csv", "Kill no,Date,Sex\n" + rows))[0]["set"] == {"count": 1}


@pytest.mark.parametrize(
    ("header", "young", "scale"), [("Young (pc)", 21, "percent"), ("Prop. young", 0.21, "proportion")]
)
def test_a_share_of_young_is_drafted_on_its_own_scale(tmp_path, header, young, scale):
    text = f"Date,Number aged,{header}\n2019-11-10,400,{young}\n2020-11-10,300,{young}\n"
    assert scale in draft(tmp_path, written(tmp_path, "flocks.csv", text))[0]["unpivot"]["columns"][header]
