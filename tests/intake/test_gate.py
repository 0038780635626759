"""Every check has a file that trips it, and one run reports them all."""

import pytest

import stifftail
from simulators.studies import write_study
from stifftail.core.checks import CHECKS, OF_COVERAGE
from tests.helpers import cli, stopped
from tests.intake import workbooks
from tests.intake.readers.test_file_forms import xlsx
from tests.records.test_doubtful_numbers import MADE_WARNED, WARNED

HEAD = "site,date,count\n"
SEASON = HEAD + "".join(f"S{site},2001-01-10,{site}\n" for site in range(1, 7))
# File: its kind, its content, and the check, row and column that it must trip.
CASES = {
    "a": ("counts", HEAD + "A,2001-01-10,-4\n", "negative", 2, "count"),
    "b": ("counts", HEAD + "A,2001-01-10,1\nA,2901-01-10,4\n", "future_date", 3, "date"),
    "c": ("counts", HEAD + "A,2001-01-10,4\nTotal,,4\n", "total_row", 3, "site"),
    "d": (
        "counts",
        HEAD + "Big Pond,2001-01-10,4\nBig Pond,2002-01-10,4\nbigpond,2003-01-10,4\n",
        "name_variant",
        4,
        "site",
    ),
    "e": ("counts", HEAD + "A,2001-01-10,40\nA,2002-01-10,450\nA,2003-01-10,45\n", "count_spike", 3, "count"),
    "f": ("counts", HEAD + "A,01/02/2001,4\n", "ambiguous_date", 2, "date"),
    "g": ("counts", "site;date;count\nA;2001-01-10;1.200\n", "ambiguous_number", 2, "count"),
    "h": ("counts", HEAD + "A,2001-01-10,1,200\nB,2001-01-10,3\n", "unreadable_file", 2, ""),
    "i": ("counts", HEAD + 'A,2001-01-10,1\n"B,2001-01-10,3\n', "unreadable_file", 3, ""),
    "j": ("counts", HEAD + "A,soon,4\n", "not_a_date", 2, "date"),
    "k": ("counts", HEAD + "A,,4\n", "undated", 2, "date"),
    "l": ("counts", HEAD + "A,2001-01-10,4.5\n", "fraction", 2, "count"),
    "m": ("counts", HEAD + "A,2001-01-10,200+\n", "field_notation", 2, "count"),
    "n": ("counts", HEAD + ",2001-01-10,2\n", "no_site", 2, "site"),
    "o": ("counts", HEAD + "A,13/01/01,2\nCounted by the club\n", "assumed_date", 2, "date"),
    "p": ("counts", HEAD + "A,2001-01-10,NA\n", "no_records", "", ""),
    "q": ("counts", "Location,date,count\nA,2001-01-10,2\n", "unread_column", "", "Location"),
    "r": ("counts", SEASON + SEASON.removeprefix(HEAD), "loaded_twice", "", ""),
    "t": ("counts", (HEAD + "Étang,2001-01-10,2\n").encode("cp1252"), "assumed_encoding", 2, ""),
    "u": ("counts", "date,count,male_like,female_like\n2001-01-10,9,4,\n", "half_classified", 2, "count"),
    "v": ("removals", "date,count,age\n2001-01-10,2,teen\n", "unknown_code", 2, "age"),
    "w": ("removals", "date,count\n2001,2\n2002-01-01,\n", "year_only", 2, "date"),
    "x": (
        "removals",
        "date,count,total\n2001-01-10,3,2\n2001-01-11,1,2\n2001-01-12,1,\n",
        "classes_exceed_total",
        2,
        "total",
    ),
    "y": ("removals", "date,count\n2001-01-10,X\n", "not_a_number", 2, "count"),
    "al": ("removals", "date,count\n2001-01-10,1\n", "removals_without_counts", "", ""),
    "z": ("hatching", "year,laid,hatched\n2001,8,9\n", "more_hatched_than_laid", 2, "hatched"),
    "aa": ("hatching", "year,laid,hatched\n2001,,9\n", "missing_value", 2, "laid"),
    "ab": ("nest_exposure", "year,exposure_days,failures\n2001,5,6\n", "impossible_record", 2, "failures"),
    "ac": (
        "nest_visits",
        "found,last_active,last_check,fate\n2001-05-09,2001-05-02,2001-05-12,failed\n",
        "checks_out_of_order",
        2,
        "last_active",
    ),
    "ad": (
        "brood_counts",
        "year,first_count,second_count,interval_days,age_days\n2001,3,4,2,9\n",
        "brood_grew",
        2,
        "second_count",
    ),
    "ae": ("rings", "ring,ringed,recovered\nA1,2001-06-01,2001-03-01\n", "recovered_before_ringed", 2, "recovered"),
    "af": ("rings", "ring,ringed,recovered\nB1,2001,\nb 1,2002,\n", "ring_used_twice", 3, "ring"),
    "ag": ("rings", "ring,ringed,recovered\nC1,2001,2002\nC1,,2003\n", "found_dead_twice", 3, "ring"),
    "aj": ("rings", "ch,freq\n1010,4\n", "inferred", 2, ""),
    "ak": ("counts", (HEAD + "Étang,2001-01-10,2\n").encode() + b"B\xe9,2001-01-10,2\n", "unreadable_file", 3, ""),
    "am": ("counts", HEAD + "A,2001-01-10,4\nA,2001-01-10,5\n", "rows_differ", 2, ""),
    "an": ("counts", "species,date,count\nTeal,2001-01-10,4\nCoot,2002-01-10,5\n", "mixed_species", "", "species"),
    "ao": ("counts", HEAD + "A,2001-01-10,4\nditto,2002-01-10,5\n", "filled_down", 3, "site"),
    "ap": ("counts", HEAD + "A,2001-03-01,4\nA,17/01/2001,5\nB,2000-12-02,3\n", "swapped_date", 2, "date"),
    "aq": ("counts", HEAD + "A,2001-01-10,4\nB,2001-01-10,5\n,2001-01-10,9\n", "possible_total", 4, ""),
    "ar": ("removals", "date,count,fate\n2001-01-10,1,shot\n2001-01-11,1,released\n", "not_removed", 3, "fate"),
    "ba": ("removals", "date,count,effort\n2001-01-10,1,lots\n", "unreadable_effort", 2, "effort"),
    "bb": ("removals", "date,count,effort\n2001-01-10,1,90 min\n", "converted_effort", 2, "effort"),
    "bc": ("removals", "date,count,effort\n2001-01-10,1,2 h\n2001-01-11,1,2 days\n", "mixed_effort_units", 3, "effort"),
    "bd": ("removals", "date,count,effort\n2001-01-10,1,0\n", "kills_without_effort", 2, "effort"),
    "be": ("removals", "date,sex,count,effort\n2001-01-10,m,1,4\n2001-01-10,f,2,4\n", "shared_effort", 2, "effort"),
    "bf": (
        "removals",
        "date,count,effort\n" + "".join(f"2001-03-{day:02},1,{day}\n" for day in range(1, 9)),
        "no_failures",
        2,
        "effort",
    ),
    "bg": ("counts", "site,year,count,stratum\nA,2001,1,wet\nA,2002,1,dry\n", "site_described_twice", 3, "stratum"),
    "bh": ("counts", "site,year,count,weight\nA,2001,1,2\nB,2001,1,\n", "site_not_described", 3, "weight"),
    "bi": ("indices", "year,index,se\n2001,5,1\n2001,6,1\n", "repeated_year", 3, "year"),
    "bj": ("encounters", "history\n101\n1B0\n", "bad_history", 3, "history"),
    "bk": ("encounters", "ring,year,dead\nA,2001,\nA,2002,1\nA,2003,\n", "met_after_death", 4, "ring"),
    "bl": ("encounters", "ring,year,event\nA,2001,met\nA,2002,new\n", "met_before_ringing", 2, "ring"),
    "bm": ("encounters", "ring,year,event\nA,2001,new\nA,2002,new\n", "ringed_again", 3, "ring"),
    "bn": ("encounters", "ring,year,dead\nA,2001,1\n", "never_ringed", 2, "ring"),
    "bo": ("encounters", "ring,year,sex\nA,2001,m\nA,2002,f\n", "sex_changed", 3, "sex"),
    "bp": ("encounters", "ring,year\n" + "".join(f"{n},2001\n{n},2002\n" for n in range(30)), "only_met_again", "", ""),
    "br": ("encounters", "ring,year\n?,2001\nA,2001\n", "no_ring", 2, "ring"),
    "bs": ("encounters", "ring,year\n0099,2001\n99,2002\n", "ring_variant", 2, "ring"),
    "bt": (
        "encounters",
        "ring,date\nX,2004-06-01\n" + "".join(f"{y}x{n},{y}-06-01\n" for y in (2001, 2002, 2003) for n in range(20)),
        "thin_occasion",
        2,
        "date",
    ),
    "bu": (
        "encounters",
        "ring,date\n" + "".join(f"G{n},2001-07-15\nG{n},2002-12-10\nG{n},2004-01-10\n" for n in range(9)),
        "marked_out_of_season",
        "",
        "",
    ),
    "bv": ("sites", "site,latitude,longitude\nA,435000,112000\n", "impossible_record", 2, "latitude"),
    "bq": ("m_array", "ringed_year,recovered_year,count,marked\n2001,2001,5,4\n", "impossible_record", 2, "marked"),
    "ah": ("totals", "year,total\n2001,5\n2001,6\n", "repeated_year", 3, "year"),
    "ai": ("m_array", "ringed_year,recovered_year,count\n2001,2001,5\n", "missing_value", 2, "ringed_year"),
}
EFFORT = HEAD + "".join(f"S{s},{y}-01-10,{y + s}\n" for y in range(2001, 2006) for s in range(1 if y == 2003 else 5))
CORRECTIONS = """file,row,column,old_value,new_value,action,reason
fix.csv,2,count,2OO,200,fix,Letter O for zero
fix.csv,3,site,Test,,exclude_row,Training visit
"""
FIXABLE = HEAD + "A,2001-01-10,2OO\nTest,2001-01-10,7\nB,,5\nC,2001-01-10,(30)\n"


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    files = {f"{name}.csv": case[1] for name, case in CASES.items()}
    sources = [{"kind": case[0], "path": f"{name}.csv", "population": name} for name, case in CASES.items()]
    files |= {"one.csv": SEASON, "two.csv": SEASON, "three.csv": SEASON.replace(",6\n", ",60\n"), "effort.csv": EFFORT}
    files |= {"fix.csv": FIXABLE.replace("Test", "Moved"), "corrections.csv": CORRECTIONS}
    files |= {"kills.csv": "date,count,age\n2001-03-01,900,adult\n"}
    sources += [{"kind": "counts", "path": name, "population": "twice"} for name in ("one.csv", "two.csv")]
    sources += [{"kind": "counts", "path": name, "population": "revised"} for name in ("one.csv", "three.csv")]
    files |= {"apart.csv": "date,count,effort\n2001-03-01,0,5\n2001-03-02,9,\n", "passes.csv": "occasion,count\n1,5\n"}
    sources += [{"kind": "removals", "path": name, "population": "revised"} for name in ("apart.csv", "passes.csv")]
    files |= {"spring.csv": HEAD + "A,2001-04-10,4\n"}
    files |= {"log.csv": "date,tag,bird\n2001-01-10,A1,Coot\n2001-01-11,A1,Coot\n2001-01-12,A2,Coots\n"}
    files |= {"bags.csv": "date,males,calves\n2001-01-10,1,2\n"}
    files |= {"book.xlsx": workbooks.xlsx({"A": [["year", "count"], [2001, 4]], "B": [["year", "No."], [2001, 5]]})}
    sources += [
        {"kind": "removals", "path": "log.csv", "population": "log", "set": {"count": 1}, "where": {"bird": "Coot"}},
        {"kind": "removals", "path": "bags.csv", "population": "bags", "unpivot": {"columns": {"males": {"sex": "m"}}}},
        {"kind": "counts", "path": "book.xlsx", "population": "book", "sheet_to": "site"},
        {"kind": "counts", "path": "spring.csv", "population": "spring"},
        {"kind": "counts", "path": "effort.csv", "population": "effort", "where_not": {"site": "S99"}},
        {"kind": "counts", "path": "fix.csv", "population": "fix"},
        {"kind": "removals", "path": "kills.csv", "population": "e"},
    ]
    folder = write_study(
        tmp_path_factory.mktemp("gate"),
        files,
        sources=sources,
        accept=[{"check": "count_spike", "file": "none.csv", "reason": "Long gone"}],
        analyses={"site_index": {}},
        season={"breeding_month": 6, "young_month": 11},
        expectations=[
            {
                "table": "marts.population_counts",
                "expect": "expect_column_max_to_be_between",
                "arguments": {"column": column, "max_value": 5},
            }
            for column in ("count", "no_such_column")
        ],
    )
    return stopped(folder)


@pytest.mark.parametrize("name", CASES)
def test_a_fault_is_found_at_its_file_row_and_column(problems, name):
    _, _, check, row, column = CASES[name]
    found = [
        (p["check_name"], p["source_row"], p["source_column"]) for p in problems if p["source_file"] == f"{name}.csv"
    ]
    assert (check, str(row), column) in found


def test_every_check_is_tripped(problems):
    tripped_elsewhere = {check for check, _ in (WARNED | MADE_WARNED).values()}
    tripped_elsewhere |= {*OF_COVERAGE, "season_missing", "count_drop"}  # In tests/pipeline/test_missing_records.py.
    assert {problem["check_name"] for problem in problems} | tripped_elsewhere == set(CHECKS)


def test_a_file_or_a_revised_season_loaded_twice_is_found(problems):
    assert {p["source_file"] for p in problems if p["check_name"] == "loaded_twice"} == {
        "r.csv",
        "two.csv",
        "three.csv",
    }


def test_a_shifted_row_fails_its_correction(problems):
    [stale] = [p["message"] for p in problems if p["check_name"] == "stale_correction"]
    assert 'corrections.csv, row 3 expects "Test", but the cell holds "Moved"' in stale


def test_a_crashed_expectation_is_told_from_a_failed_one(problems):
    failed, crashed = [p["message"] for p in problems if p["check_name"] == "expectation"]
    assert ("on count failed" in failed, "on no_such_column crashed" in crashed) == (True, True)


def test_corrections_and_acceptances_apply_and_leave_the_raw_cells(tmp_path):
    accept = [{"check": "undated", "file": "fix.csv", "rows": [4], "reason": "Card lost"}]
    files = {"fix.csv": FIXABLE, "corrections.csv": CORRECTIONS}
    checked = stifftail.check(
        write_study(tmp_path, files, sources=[{"kind": "counts", "path": "fix.csv"}], accept=accept)
    )
    assert checked.query("select count, qualifier from marts.population_counts").rows() == [(230, "at_least")]
    assert checked.query("select count from raw.file_1_fix where source_row = 2").item() == "2OO"
    assert checked.query("select reason from quality.rows_set_aside order by source_row")["reason"].to_list() == [
        "excluded: Training visit",
        "undated",
    ]
    (tmp_path / "fix.csv").write_text(FIXABLE + "D,,6\n")
    assert [p["source_row"] for p in stopped(tmp_path) if p["severity"] == "error"] == ["6"]
    earlier = cli("query", tmp_path, "select 1", "--checked")
    assert (earlier.returncode, "problems.csv" in earlier.stderr) == (0, True)


def test_a_query_after_a_first_stop_points_to_the_problems(tmp_path):
    write_study(tmp_path, {"a.csv": SEASON, "build/problems.csv": ""}, sources=[{"kind": "counts", "path": "a.csv"}])
    done = cli("query", tmp_path, "select 1", "--checked")
    assert (done.returncode, "problems.csv" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"columns": {"count": "Cuont"}}, r'sources\[1\].*no column "Cuont". Did you mean "count"'),
        ({"kind": "clutches"}, r"no column for year"),
        ({"path": "a.xlsx", "sheet": "Count"}, r'no sheet "Count". Did you mean "Counts"'),
        ({"path": "twice.csv"}, r'columns 3 and 4 are both headed "count"'),
    ],
)
def test_a_source_that_does_not_fit_its_file_gets_a_suggestion(tmp_path, source, message):
    files = {"a.csv": SEASON, "a.xlsx": xlsx([["date", "count"]]), "twice.csv": "site,date,count,count\n"}
    with pytest.raises(stifftail.StudyError, match=message):
        stifftail.check(write_study(tmp_path, files, sources=[{"kind": "counts", "path": "a.csv"} | source]))
