"""MARK's groups and labels, and TRIM's missing counts and weights."""

import pytest

from simulators.studies import write_study
from stifftail.core.paths import Paths
from stifftail.study.read import read_study
from stifftail.study.sources import Source
from tests.intake.pool import CASES, made, pool
from warehouse.loading.files import input_hashes
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.grid import UnreadableError

TWO_COLUMNS = "1000 80 70;\n1100 12 20;\n1001 8 10;\n"
MATRICES = "recovery matrix group=1;\n10 7;\n11;\n100 110;\nrecovery matrix group=2;\n30 5;\n28;\n200 210;\n"


def rings(text, kind="rings", **settings):
    return made({"r.inp": text}, kind=kind, first_year=2001, **settings)


def trim(fourth, commands=None, **settings):
    """Two sites in two years, with these values in the fourth column."""
    one, two = fourth.split()
    files = {"c.dat": f"1 1 10 {one}\n1 2 20 {one}\n2 1 10 {two}\n2 2 5 {two}\n"}
    return made(files | ({"RUN.TCF": f"FILE F:\\trim\\C.DAT\r\n{commands}\r\n"} if commands else {}), **settings)


STUDIES = {
    "sexes": rings(TWO_COLUMNS, groups=["adult", "adult"]),
    "covariate": rings(TWO_COLUMNS, covariate_columns=1),
    "measured": rings("1000 80 1.5;\n1100 20 2;\n", groups=["adult"]),
    "labelled": rings("proc title Teal;\nGLABEL (2) = Adult males; glabel(1)=Young;\n" + TWO_COLUMNS),
    "mislabelled": rings("glabel(1)=Young;\nglabel(2)=Adults;\n" + TWO_COLUMNS, groups=["adult", "immature"]),
    "set-age": rings("/* from a recovery matrix group=1 */\n1000 80;\n1100 20;\n", set={"age": "immature"}),
    "mapped": rings(MATRICES, "m_array", groups=["m", "f"], values={"age": {"m": "adult", "f": "Ad"}}),
    "labelled-matrices": rings("glabel(1)=Juveniles;\nglabel(2)=Adults;\n" + MATRICES, "m_array"),
    "nests": rings(
        "nest survival group=2;\n1 5 9 1 3;\nnest survival group=1;\n1 9 9 0 7;\n", "nest_visits", where={"group": 1}
    ),
    "told-missing": made(
        {"c.dat": "1 1 10\n1 2 99\n2 1 -1.0\n2 2 999\n", "c.tcf": "MISSING 99\n"}, format="trim", first_year=2001
    ),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    stored = sorted(case.name for pattern in ("mark-*", "trim-*") for case in CASES.glob(pattern))
    return pool(tmp_path_factory.mktemp("mark"), stored, STUDIES)


@pytest.fixture
def read(tmp_path):
    def grid(study):
        files, [source] = study
        write_study(tmp_path, files)
        return read_grids(tmp_path / source["path"], Source(**source))[0]

    return grid


def ringed(study):
    totals = {}
    for age, year, birds in study.rows("marts.m_array", "age, ringed_year, birds"):
        totals[age, year] = totals.get((age, year), 0) + birds
    return totals


@pytest.mark.parametrize(
    ("name", "adults", "immatures"),
    [
        ("mark-group-labels", [100], [100]),
        ("mark-group-numbers-ignored", [100, 110], [200, 210]),
        ("mark-two-groups-of-one-age", [300, 320], []),
        ("mapped", [300, 320], []),
        ("labelled-matrices", [200, 210], [100, 110]),
        ("sexes", [200], []),
        ("covariate", [100], []),
        ("measured", [100], []),
        ("labelled", [100], [100]),
        ("set-age", [], [100]),
    ],
)
def test_each_group_is_ringed_at_its_own_age(built, name, adults, immatures):
    by_age = {"adult": adults, "immature": immatures}
    assert ringed(built[name]) == {(age, year): n for age in by_age for year, n in enumerate(by_age[age], 2001)}
    assert built[name].raised == set()


def test_groups_of_one_age_add_their_recoveries(built):
    cells = built["mark-two-groups-of-one-age"].rows("marts.m_array", "ringed_year, recovered_year, birds")
    assert [cell for cell in cells if cell[1]] == [(2001, 2001, 40), (2001, 2002, 12), (2002, 2002, 39)]


def test_a_column_that_could_be_a_group_is_not_dropped_in_silence(built):
    assert "Column 3 is not used" in built["mark-group-dropped-as-covariate"].said("inferred")
    assert "`covariate_columns: 1`" in built["mark-group-dropped-as-covariate"].said("inferred")


def test_a_label_that_contradicts_the_study_is_flagged(built):
    assert 'Group 1 is labelled "Young", but is read as adult' in built["mislabelled"].said("inferred")


def test_nests_keep_the_number_of_their_group(built):
    assert built["nests"].rows("staging.stg_nest_visits", "count, set_aside") == [
        (3, "filtered out by group"),
        (7, None),
    ]


def test_a_table_of_histories_does_not_pass_over_its_frequencies(read):
    grid = read(made({"h.csv": "ch,Frequency\n1000,80\n"}, kind="rings", format="mark_histories"))
    assert '"Frequency" may hold numbers of animals' in grid.remarks[0][2]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (rings("1000 1 0;\n1100 0 1;\n", groups=["adult"]), "unless column 3 is another group"),
        (rings("glabel(1)=Males;\nglabel(2)=Females;\n" + TWO_COLUMNS, groups=["adult"]), r"2 group\(s\) \(Males, F"),
        (rings(TWO_COLUMNS, groups=["male", "female"]), r"groups: \[adult, adult\]"),
        (rings("glabel(1)=Adults\n1000 80;\n1100 3;\n"), "label has no semicolon"),
        (rings("time interval 1 2;\n100000 80;\n"), "not a year apart"),
    ],
)
def test_a_file_that_would_give_wrong_numbers_is_refused(read, study, message):
    with pytest.raises(UnreadableError, match=message):
        read(study)


def test_missing_codes_add_to_minus_one(built):
    counts = "marts.count_records", "year, count"
    assert built["trim-blanks-drop-minus-one"].rows(*counts) == [(2001, 10), (2002, 5)]
    assert built["told-missing"].rows(*counts) == [(2001, 10), (2002, 999)]
    assert built["trim-blanks-drop-minus-one"].errors == built["told-missing"].errors == []


def test_whole_number_weights_are_read_with_a_warning(built):
    study = built["trim-whole-number-weights"]
    assert study.rows("marts.sites", "site, weight") == [("1", 1), ("2", 10)]
    assert "`weights: false`" in study.said("inferred")


@pytest.mark.parametrize(
    ("study", "headers"),
    [
        (trim("1 10"), ["weight"]),
        (trim("1.0 2.0"), ["weight"]),
        (trim("1 2", "WEIGHT Present\r\nWEIGHTING on"), ["weight"]),
        (trim("1 2", "NCOVARS 0\r\nWEIGHTING on"), ["weight"]),
        (trim("1 2", "NCOVARS 0"), ["covariate_1"]),
        (trim("1 2", weights=True), ["weight"]),
        (trim("1 10", weights=False), ["covariate_1"]),
        (trim("1 2", "NCOVARS 1\r\nWEIGHT Absent\r\nCOVARIATES 1"), ["covariate_1", "stratum"]),
    ],
)
def test_a_fourth_column_is_read_as_what_it_holds(read, study, headers):
    assert next(iter(read(study).rows()))[1][3:] == headers


@pytest.mark.parametrize(
    ("study", "warns"),
    [
        (trim("1 2"), True),
        (trim("1 10", "WEIGHT Present\r\nWEIGHTING off"), True),
        (trim("1 2", "NCOVARS 0\r\nWEIGHT Absent"), True),
        (trim("1.0 1.0"), False),
        (trim("1 10", weights=False), False),
        (trim("1 10", "NCOVARS 1\r\nLABELS\r\nweight present\r\nEND\r\nWEIGHT Absent"), False),
    ],
)
def test_a_fourth_column_warns_until_something_settles_it(read, study, warns):
    assert ["`weights: false`" in detail for _, _, detail in read(study).remarks] == ([True] if warns else [])


def test_a_command_file_is_fingerprinted_with_its_data(tmp_path):
    files, sources = trim("1 2", "WEIGHT Absent")
    write_study(tmp_path, files, sources=sources)
    assert set(input_hashes(read_study(tmp_path / "study.yml"), Paths.find(tmp_path))) == {"c.dat", "RUN.TCF"}
