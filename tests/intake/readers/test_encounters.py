"""Encounters from logs, MARK's histories and EURING files, as far as the m-arrays."""

import datetime as dt
from contextlib import suppress

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import stifftail
from simulators.studies import write_study
from stifftail.pipeline.draft import draft_study
from stifftail.study.sources import Source
from tests.intake.pool import made, pool
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.grid import UnreadableError

HEAD = "ring,date,age,sex,dead\n"
PAIRS = "100000 5;\n101000 4;\n100001 3;\n001010 2;\n000010 6;\n110000 1;\n"
KNOWN_FATE = "101010 5;\n101100 4;\n101011 3;\n001011 2;\n000010 6;\n110000 1;\n"


def euring(number="12345", day="01062001", metal="1", sex="U", age="1", condition="8", circumstances="20"):
    """A made-up record, as the fields that all versions start with."""
    start = ["XXA", "A0", f"B{number:.>9}", "0", metal, "ZZ", "99990", "99991", "N", "0", "M", "U", sex, sex, age, age]
    return [*start, "U", "--", "--", "-", day, "0", "----", "XX01", "+500000+0100000", "0", condition, circumstances]


def met(text, name="a.csv", **settings):
    return made({name: text}, kind="encounters", **settings)


EURING = [euring(), euring(day="5 6 2002", metal="4", sex="F", age="4"), euring("7", age="6")]
EURING += [euring("7", "01112003", "4", age="0", condition="2", circumstances="10"), euring("8", age="3")]
STUDIES = {
    "log": met(
        HEAD + "A 1,2001-06-01,pullus,,\na1,2003-06-01,adult,f,\nA1,2003-07-01,adult,f,\nA1,2004-06-01,,f,\n"
        "B,2001-06-01,adult,m,\nB,2003-06-01,adult,m,not released\nC,2001-06-01,adult,m,\nC,2002-08-01,,,shot\n"
    ),
    "winter": met(HEAD + "A,2000-12-01,,,\nA,2001-01-20,,,\nA,2001-12-05,,,\nB,2002-01-05,,,\n"),
    "groups": met("110 2 3;\n011 0 -1;\n100 4 0;\n", "a.inp", first_year=2001, groups=["young male", "female north"]),
    "pooled": met("110 2 3;\n100 4 0;\n", "a.inp", first_year=2001),
    "table": met("bird,history,sex\n1,011,F\n2,110,M\n"),
    "pairs": met(PAIRS, "a.inp", format="mark_histories"),
    "fixed": met("".join("".join(fields) + "030000000000000\n" for fields in EURING), "a.txt"),
    "parted": met("ringing_scheme|x\n" + "".join("|".join(fields) + "|0|3||||\n" for fields in EURING), "a.txt"),
    "faults": met(
        "ring,year,sex,dead,event\nA,2001,,,new\nA,2002,,yes,\nA,2003,,,\nB,2001,,,retrap\nB,2002,,,new\n"
        "C,2001,m,,\nC,2002,f,,\nD,2002,,1,\nE,2001,,,new\nE,2002,,,new\n"
    ),
    "recovered only": met("ring,year\n" + "".join(f"{ring},2001\n{ring},2002\n" for ring in range(40))),
    "with totals": met("ring,year,count\n,2001,500\n" + "".join(f"{ring},2001,\n{ring},2002,\n" for ring in range(40))),
    "dead or unsure": met("ring,year,dead\nA,2001,dead\nB,2001,unsure\n"),
    "few pairs": met("1010 20;\n1011 3;\n1100 4;\n", "a.inp", first_year=2001),
    "few years": met("1010 20;\n1011 3;\n1100 4;\n", "a.inp", first_year=2001, format="mark_live"),
    "zeros lost": met("history\n101\n11\n1A0\n"),
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return pool(tmp_path_factory.mktemp("encounters"), studies=STUDIES)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")

    def rows(name, text, kind="encounters", **settings):
        (folder / name).write_text(text, encoding="utf-8")
        (_, header), *body = read_grids(folder / name, Source(kind=kind, path=name, **settings))[0].rows()
        return [dict(zip(header, cells, strict=True)) for _, cells in body]

    return rows


def live(study):
    return study.rows("marts.live_m_array", "released_year, age, sex, coalesce(recaptured_year, 0), animals")


def test_a_log_gives_both_m_arrays_and_a_sex_does_not_reach_back(found):
    study = found["log"]
    assert live(study) == [
        (2001, "adult", "male", 0, 1),
        (2001, "adult", "male", 2003, 1),
        (2001, "immature", "unknown", 2003, 1),
        (2003, "adult", "female", 2004, 1),
        (2004, "adult", "female", 0, 1),
    ]
    assert study.rows("marts.m_array", "age, recovered_year, birds") == [("adult", 2002, 1), ("immature", None, 1)]
    assert study.rows("marts.capture_histories", "history, is_removed") == [
        ("1000", False),
        ("1010", True),
        ("1011", False),
    ]
    assert study.raised == set()


def test_a_winter_is_one_occasion(found):
    assert found["winter"].rows("marts.capture_histories", "first_year, history") == [(2001, "01"), (2001, "11")]


def test_marks_groups_and_losses_on_capture(found):
    assert found["groups"].rows("marts.capture_histories", "history, age, sex, group_name, is_removed, animals") == [
        ("011", "adult", "female", "north", True, 1),
        ("100", "immature", "male", None, False, 4),
        ("110", "adult", "female", "north", False, 3),
        ("110", "immature", "male", None, False, 2),
    ]
    assert [cell for cell in live(found["groups"]) if cell[0] == 2003] == []
    assert "groups are pooled" in found["pooled"].said("inferred")
    assert sum(cell[-1] for cell in live(found["pooled"]) if cell[0] == 2001) == 9
    assert found["table"].rows("marts.capture_histories", "history, sex") == [("011", "female"), ("110", "male")]


def test_live_and_dead_pairs_feed_both_models(found):
    assert found["pairs"].rows("marts.m_array", "ringed_year, recovered_year, birds")[:3] == [
        (1, 1, 1),
        (1, 3, 3),
        (1, None, 9),
    ]
    assert (1, "adult", "unknown", 2, 4) in live(found["pairs"])


@pytest.mark.parametrize("form", ["fixed", "parted"])
def test_euring_records(found, form):
    assert found[form].rows("marts.encounters", "ring, date, age, sex, state") == [
        ("XXA B12345", dt.date(2001, 6, 1), "immature", "unknown", "alive"),
        ("XXA B12345", dt.date(2002, 6, 5), "adult", "female", "alive"),
        ("XXA B7", dt.date(2001, 6, 1), "adult", "unknown", "alive"),
        ("XXA B7", dt.date(2003, 11, 1), "unknown", "unknown", "shot"),
        ("XXA B8", dt.date(2001, 6, 1), "immature", "unknown", "alive"),
    ]
    assert ("adult", 2001, 2003) in found[form].rows("marts.m_array", "age, ringed_year, recovered_year")


def test_contradictions_are_named_by_row_and_their_animals_left_out(found):
    study = found["faults"]
    assert sorted((issue["source_row"], issue["check_name"]) for issue in study.issues) == [
        (4, "met_after_death"), (5, "met_before_ringing"), (8, "sex_changed"), (9, "never_ringed"),
        (10, "ringed_again"), (11, "ringed_again"),
    ]  # fmt: skip
    assert study.rows("marts.capture_histories", "history, sex") == [("11", "unknown")]
    assert sorted(found["zeros lost"].errors) == [("bad_history", 3), ("bad_history", 4)]


@pytest.mark.parametrize(
    ("name", "used", "reasons"),
    [
        ("faults", 2, {"met_after_death": [2, 3, 4], "met_before_ringing": [5, 6], "never_ringed": [9],
                       "ringed_again": [10, 11]}),
        ("dead or unsure", 0, {"never_ringed": [2], "unsure": [3]}),
    ],
)  # fmt: skip
def test_every_row_of_an_animal_left_out_is_listed_as_set_aside(found, name, used, reasons):
    def ask(sql):
        return found[name].con.execute(sql, [f"{name}/a.csv"]).fetchall()

    listed = "select reason, list_sort(list(source_row)) from quality.rows_set_aside where source_file = ? group by all"
    assert dict(ask(listed)) == reasons
    assert ask("select rows_used from quality.row_ledger where source_file = ?") == [(used,)]
    assert found[name].errors == []


def test_too_few_histories_to_tell_pairs_from_years_are_read_with_a_warning(found):
    assert "may be pairs" in found["few pairs"].said("inferred")
    assert (found["few pairs"].raised, found["few years"].raised) == ({"inferred"}, set())


def test_a_file_of_only_those_met_again_gives_no_survival_until_the_rest_are_added(found):
    assert (live(found["recovered only"]), found["recovered only"].raised) == ([], {"only_met_again"})
    assert [cell[-1] for cell in live(found["with totals"])] == [500, 40, 40]


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("A0B 3;\n0AA 1;\n", "encounters", "multi-state"),
        ("1020 3;\n", "rings", "multi-state"),
        ("proc chmatrix etype=Known;\n1011 3;\n", "encounters", "known-fate"),
        (KNOWN_FATE, "encounters", "known-fate"),
        (KNOWN_FATE, "rings", "known-fate"),
        (PAIRS, "encounters", "may be pairs"),
        ("1101100 3;\n", "rings", "kind: encounters"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(read, text, kind, message):
    with pytest.raises(UnreadableError, match=message):
        read("a.inp", text, kind)


@given(
    st.dates(dt.date(1900, 1, 1), dt.date(2020, 1, 1)),
    st.sampled_from(["", "|", ";"]),
    st.booleans(),
    st.integers(0, 10**8),
)
def test_any_euring_date_and_ring_survive_any_form(read, date, separator, is_padded, number):
    day = f"{date.day:<2}{date.month:<2}{date.year}" if is_padded else f"{date:%d%m%Y}"
    [row] = read("a.txt", separator.join(euring(str(number), day)) + "\r\n")
    assert (row["date"], row["ring"]) == (date.isoformat(), f"XXA B{number}")


@given(
    st.lists(st.tuples(st.text("01", min_size=5, max_size=5), st.integers(-9, 99)), min_size=1),
    st.sampled_from([" ", "\t", " /* x */ "]),
)
def test_any_live_histories_are_read_as_written(read, records, gap):
    rows = read("a.inp", "".join(f"{history}{gap}{count};\n" for history, count in records))
    assert [(row["history"], int(row["group_1"])) for row in rows] == records


@given(
    st.sampled_from(["".join(euring()) + "\n", "|".join(euring()) + "\n", PAIRS]),
    st.integers(0, 80),
    st.text(max_size=3),
    st.sampled_from(["euring", "mark_live", "mark_histories"]),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, text, at, damage, form):
    with suppress(UnreadableError):
        assert read("a.txt", text[:at] + damage + text[at + 2 :], format=form)


@pytest.mark.parametrize(
    ("name", "text", "kind", "form"),
    [
        ("a.inp", "1101100 3 0;\n0000011 0 1;\n", "encounters", "mark_live"),
        ("a.inp", PAIRS, "encounters", "mark_histories"),
        ("a.txt", "".join(euring()) + "\n", "encounters", "euring"),
        ("a.csv", "bird,history,sex\n1,011,F\n2,110,M\n", "encounters", None),
        (
            "a.csv",
            "Ring no,Date,Age\nA1,2001-06-01,adult\nA1,2002-06-01,adult\nA2,2002-06-01,juv\n",
            "encounters",
            None,
        ),
        ("a.csv", "released,2002,2003,never\n2001,4,1,20\n2002,0,3,18\n", "live_m_array", None),
    ],
)
def test_init_recognises_them(tmp_path, name, text, kind, form):
    (tmp_path / name).write_text(text)
    study = yaml.safe_load(draft_study(tmp_path, [tmp_path / name], None)[0].read_text())
    assert (study["sources"][0]["kind"], study["sources"][0].get("format")) == (kind, form)
    assert study["analyses"] == {"recapture_survival": {}}


def test_a_real_euring_export_and_the_manuals_examples(shared, tmp_path):
    files = ["red_backed_shrike_2000", "manual_2000", "manual_2000plus", "manual_2020"]
    sources = [{"kind": "encounters", "path": f"{name}.txt", "population": name} for name in files]
    checked = stifftail.check(write_study(tmp_path, sources=sources), data=shared / "data/euring")
    tallies = """select count(*), count(distinct ring), countif(dead)
        from marts.encounters group by population order by population"""
    assert checked.query(tallies).rows() == [(2, 1, 1), (1, 1, 0), (3, 2, 1), (2483, 1074, 121)]
    assert "only_met_again" in checked.summary.warnings
