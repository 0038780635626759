"""A study's own expectations compare values as their columns hold them."""

import duckdb
import pytest

import stifftail
from expectations import validation
from stifftail.study.read import read_study
from tests.helpers import stopped
from tests.intake.pool import CASES

TABLE = """create table main.t as from (values
    ('NO', '0104', '1.50', 'true', date '2020-01-15', timestamp '2020-01-15 08:30:00',
        timestamptz '2020-01-15 23:00:00+00', 104, 1.5::double, 0.1::float, true, 'NO'::enum('NO', 'SE'), 1),
    ('SE', '68', '1.5', 'True', date '2021-01-15', timestamp '2021-01-15 00:00:00',
        timestamptz '2021-01-15 12:00:00+00', 68, 2.0, 0.2, false, 'SE', 2),
    (null, null, null, null, null, null, null, null, null, null, null, null, null)
) as t(country, code, size, word, day, seen, instant, n, mean, share, flag, level, "2020")"""
FAILS_ONCE = "1 unexpected"
OUTCOMES = {
    **{
        ("values_to_not_be_in_set", f"column: {column}, value_set: [{value}]"): FAILS_ONCE
        for column, values in {
            "country": ["NO", "'NO'"],
            "level": ["NO"],
            "code": ["0104", "68"],
            "size": ["1.50", "1.5"],
            "word": ["true", "True"],
            "day": ["2020-01-15", "'2020-01-15'", "2020-1-15", "2020-01-15 00:00:00"],
            "seen": ["2020-01-15 08:30:00", "2020-01-15T08:30", "2021-01-15"],
            "instant": ["2020-01-16T00:00:00+01:00", "2020-01-15 23:00:00"],
            "n": ["0104", "'104'", "104.0"],
            "mean": ["1.50", "2"],
            "share": ["0.1"],
            "flag": ["true", "no", "'False'", "1"],
            "2020": ["1"],
        }.items()
        for value in values
    },
    ("values_to_be_in_set", "column: day, value_set: [2020-01-15, 2021-01-15]"): "passed",
    ("values_to_be_in_set", "column: day, value_set: [2020-01-15]"): FAILS_ONCE,
    ("values_to_be_in_set", "column: code, value_set: [0104, 68, null]"): "passed",
    ("values_to_be_between", "column: day, min_value: 2020-01-15, max_value: 2021-01-15"): "passed",
    ("values_to_be_between", "column: day, min_value: 2020-01-15, strict_min: yes"): FAILS_ONCE,
    ("values_to_be_between", "column: seen, min_value: 2020-01-15 08:31:00"): FAILS_ONCE,
    ("values_to_be_between", "column: instant, min_value: 2020-01-16 00:00:00+01:00"): "passed",
    ("values_to_be_between", "column: n, max_value: 0104"): "passed",
    ("values_to_be_between", "column: n, max_value: 1e2"): FAILS_ONCE,
    ("values_to_be_between", "column: share, max_value: 0.2"): "passed",
    ("min_to_be_between", "column: day, min_value: 2020-01-15"): "passed",
    ("max_to_be_between", "column: day, max_value: 2021-01-15"): "passed",
    ("max_to_be_between", "column: day, max_value: 2021-01-14"): "failed",
    ("min_to_be_between", "column: seen, min_value: 2020-01-15 08:31:00"): "failed",
    ("median_to_be_between", "column: day, min_value: 2020-06-01"): "passed",
    ("mean_to_be_between", "column: flag, min_value: 0.4, max_value: 0.6"): "passed",
    ("distinct_values_to_be_in_set", "column: day, value_set: [2020-01-15, 2021-01-15]"): "passed",
    ("distinct_values_to_equal_set", "column: day, value_set: [2020-01-15, 2021-01-15]"): "passed",
    ("distinct_values_to_contain_set", "column: day, value_set: [2020-01-15]"): "passed",
    ("distinct_values_to_contain_set", "column: day, value_set: [2020-01-16]"): "failed",
    ("distinct_values_to_contain_set", "column: seen, value_set: [2020-01-15 08:30:00]"): "passed",
    ("distinct_values_to_equal_set", "column: code, value_set: [0104, 68]"): "passed",
    ("distinct_values_to_equal_set", "column: size, value_set: [1.50, 1.5]"): "passed",
    ("most_common_value_to_be_in_set", "column: day, value_set: [2020-01-15], ties_okay: true"): "passed",
    (
        "pair_values_to_be_in_set",
        "column_A: country, column_B: day, value_pairs_set: [[NO, 2020-01-15], [SE, 2020-01-15]]",
    ): FAILS_ONCE,
    ("value_lengths_to_be_between", "column: code, min_value: 2, max_value: 4"): "passed",
    ("value_lengths_to_equal", "column: country, value: 2"): "passed",
    ("unique_value_count_to_be_between", "column: day, min_value: 2, max_value: 2"): "passed",
    ("values_to_not_match_regex", "column: code, regex: 0104"): FAILS_ONCE,
}


def study_with(folder, *expectations):
    lines = [
        f"- {{table: main.t, expect: expect_column_{what}, arguments: {{{given}}}}}" for what, given in expectations
    ]
    text = "name: A\nsources: [{kind: counts, path: a.csv}]\nexpectations:\n" + "\n".join(lines)
    (folder / "study.yml").write_text(text, encoding="utf-8")
    return read_study(folder / "study.yml")


def outcomes_of(study):
    con = duckdb.connect()
    con.execute(f"set TimeZone = 'Pacific/Auckland'; {TABLE}")
    return [outcome for each in study.expectations for outcome in validation.run_expectations(con, [each])]


@pytest.mark.parametrize(("expectation", "expected"), OUTCOMES.items(), ids=[" ".join(key) for key in OUTCOMES])
def test_a_value_is_compared_as_its_column_holds_it(tmp_path, expectation, expected):
    [found] = outcomes_of(study_with(tmp_path, expectation))
    if expected == FAILS_ONCE:
        assert (found["outcome"], found["observed"][: len(FAILS_ONCE)]) == ("failed", FAILS_ONCE)
    else:
        assert found["outcome"] == expected, found["observed"]


@pytest.mark.parametrize(
    ("what", "given", "message"),
    [
        ("values_to_be_in_set", "column: day, value_set: [soon]", '"soon" in `value_set` is not a date.*"day"'),
        ("values_to_be_in_set", "column: day, value_set: [2020-13-45]", "not a date.*like 2020-01-15"),
        ("values_to_be_in_set", "column: day, value_set: [01/02/2020]", "not a date"),
        ("values_to_be_between", "column: day, min_value: 2000", '"2000" in `min_value` is not a date'),
        ("values_to_be_between", "column: n, min_value: 2000-01-01", "not a number"),
        ("values_to_be_in_set", "column: n, value_set: [NO]", "not a number"),
        ("values_to_be_in_set", "column: flag, value_set: [maybe]", "not true or false"),
        ("values_to_be_between", "column: code, min_value: 0104", "holds text"),
        ("pair_values_to_be_in_set", "column_A: n, column_B: day, value_pairs_set: [1]", "list of pairs"),
    ],
)
def test_a_value_that_its_column_cannot_hold_is_a_study_error(tmp_path, what, given, message):
    with pytest.raises(stifftail.StudyError, match=message):
        outcomes_of(study_with(tmp_path, (what, given)))


def test_plain_numbers_and_booleans_stay_so_in_the_parsed_study(tmp_path):
    given = "min_value: 5, max_value: 7.50, strict_min: True, mostly: .9, value_set: [1, 2.5, true, NO, 0104]"
    [expectation] = study_with(tmp_path, ("values_to_be_between", given)).expectations
    assert repr(list(expectation.arguments.values())) == "[5, 7.5, True, 0.9, [1, 2.5, True, 'NO', '0104']]"


def test_dates_and_names_are_compared_rightly_in_a_whole_check(tmp_path):
    wrongly, crashes = CASES / "expectation-passes-wrongly", CASES / "expectation-on-date-crashes"
    more = (crashes / "study.yml").read_text(encoding="utf-8").split("expectations:\n")[1]
    (tmp_path / "study.yml").write_text((wrongly / "study.yml").read_text(encoding="utf-8") + more, encoding="utf-8")
    (tmp_path / "counts.csv").write_bytes((wrongly / "counts.csv").read_bytes())
    said = sorted(problem["message"] for problem in stopped(tmp_path) if problem["check_name"] == "expectation")
    assert len(said) == 2
    assert "on census_date failed: 1 unexpected, such as 2020-01-15" in said[0]
    assert "on population failed: 1 unexpected, such as NO" in said[1]
