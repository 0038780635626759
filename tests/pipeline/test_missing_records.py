"""Which sources are late, and what counts as lost or revised since the baseline."""

import shutil

import pytest

import stifftail
from reports.problems import SHORT_CENSUS
from simulators.studies import write_study
from tests.helpers import cli, edit_study


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def dated(years, day="01-15", site="Ash"):
    return table("site,date,count", ((site, f"{year}-{day}", 100 + year % 7) for year in years))


# Each source is its kind, its population and its text. The latest record is a count of January 2020.
SOURCES = {
    "on-time": ("counts", "A", dated(range(2010, 2021))),
    "late-counts": ("counts", "B", dated(range(2010, 2020))),
    "late-autumn-cull": ("removals", "A", dated(range(2010, 2019), "10-15")),
    "spring-cull-not-yet-due": ("removals", "B", dated(range(2010, 2020), "04-15")),
    "every-third-year": ("counts", "C", dated(range(2009, 2019, 3))),
    "ended-long-ago": ("counts", "D", dated(range(2000, 2010))),
    "closed": ("counts", "E", dated(range(2010, 2019))),
    "handed-over": ("counts", "F", dated(range(2010, 2018))),
    "took-over": ("counts", "F", dated(range(2018, 2021))),
    "late-region": ("counts", "A", dated(range(2010, 2020), site="Elm")),
    "last-summers-nests": ("clutches", "A", table("year,eggs", ((year, 5) for year in range(2010, 2020)))),
    "occasional-and-not-made": ("totals", "H", "year,total\n2011,500\n2013,520\n2015,510\n2020,NA\n"),
    "late-totals": ("totals", "G", table("year,total", ((year, 500 + year % 9) for year in range(2010, 2020)))),
}


def test_a_source_is_late_only_when_its_next_records_are_due(tmp_path):
    sources = [
        {"kind": kind, "path": f"{name}.csv", "population": population, "closed": name == "closed"}
        for name, (kind, population, _) in SOURCES.items()
    ]
    files = {f"{name}.csv": text for name, (*_, text) in SOURCES.items()}
    accept = [{"check": "late_records", "population": "G", "reason": "The survey was rained off."}]
    checked = stifftail.check(write_study(tmp_path, files, sources=sources, accept=accept))
    late = checked.issues.filter(check_name="late_records")
    assert set(late["source_file"]) == {name for name in files if name.startswith("late")}
    assert checked.summary.warnings["late_records"] == 3
    with pytest.raises(stifftail.GateError) as stop:
        stifftail.check(tmp_path, expect=2019)
    problems = (tmp_path / "build/problems.csv").read_text(encoding="utf-8").splitlines()
    missing = {line.split(".csv")[0] for line in problems if "season_missing" in line}
    assert missing == {"every-third-year", "ended-long-ago", "handed-over", "occasional-and-not-made"}, stop.value


ROWS = [
    (site, f"{year}-01-15", 100 * len(site) + year % 7, 40)
    for year in range(2010, 2020)
    for site in ("Ash", "Lime", "Hazel")
]
HEADER = "site,date,count,male_like"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baseline")
    stifftail.build(write_study(folder, {"a.csv": table(HEADER, ROWS)}, sources=[{"kind": "counts", "path": "a.csv"}]))
    return folder


def with_rows(built, tmp_path, rows, header=HEADER):
    folder = shutil.copytree(built, tmp_path / "study", symlinks=True)
    (folder / "a.csv").write_text(table(header, rows))
    return folder


def test_a_lost_site_season_and_column_are_each_named_and_can_be_accepted(built, tmp_path):
    kept = [row[:3] for row in ROWS if row[0] != "Lime" and not row[1].startswith("2012")]
    folder = with_rows(built, tmp_path, [row for row in kept if row[:2] != ("Ash", "2015-01-15")], "site,date,count")
    assert stifftail.check(folder).issues.filter(check_name="records_lost")["detail"].to_list() == [
        'Column "male_like" is missing or blank, but build 1 had values in it.',
        'Site "Lime" has no counts, but build 1 had 10.',
        "Season 2015 has 1 of its counts, but build 1 had 3.",
        "Season 2012 has no counts, but build 1 had 3.",
    ]
    assert "Warning: Records have been lost" in cli("check", folder).stdout

    edit_study(folder, accept=[{"check": "records_lost", "reason": "Sent to another scheme."}])
    assert stifftail.build(folder).summary.missing_records == []

    # That reason is now spent, and does not cover the next loss.
    rows = [(site.replace("Hazel", "Cobnut"), *rest) for site, *rest in kept]
    (folder / "a.csv").write_text(table("site,date,count", rows))
    [line] = stifftail.check(folder).summary.missing_records
    assert 'Site "Hazel" has no counts, but build 2 had 9. It may have been renamed "Cobnut".' in line


def test_a_new_file_that_was_cut_short_reaches_the_first_screen_and_a_release_names_it(built, tmp_path):
    folder = with_rows(built, tmp_path, ROWS)
    edit_study(folder, sources=[{"kind": "counts", "path": "*.csv"}])
    (folder / "b.csv").write_text("site,date,count\nAsh,2020-01-15,310\nLime,2020-01-15,4")
    checked = stifftail.check(folder)
    found = checked.issues.filter(year=2020).sort("check_name")
    assert found["check_name", "source_file", "source_row", "value"].rows() == [
        ("count_drop", "b.csv", 3, "4"),
        ("site_missing", "b.csv", None, "Hazel"),
    ]
    assert [line.split(" (")[0] for line in checked.summary.missing_records] == 2 * [SHORT_CENSUS]
    with pytest.warns(UserWarning, match=r"b\.csv changed after build 1"):
        stifftail.release(folder, "early")


def test_rows_that_only_moved_are_not_revised_and_new_seasons_are_not_listed(built, tmp_path):
    rows = [*reversed(ROWS[1:]), ("Ash", "2020-01-15", 300, 40), ("Oak", "2011-01-15", 5, 1)]
    rows[0] = ("Hazel", "2019-01-15", 777, "")
    found = stifftail.build(with_rows(built, tmp_path, rows)).query("from quality.revised_rows")
    assert found.select("change", "site", "year", "field", "old_value", "new_value").sort("*").rows() == [
        ("added", "Oak", 2011, "count", None, "5"),
        ("changed", "Hazel", 2019, "count", "503", "777"),
        ("changed", "Hazel", 2019, "male_like", "40", None),
        ("removed", "Ash", 2010, "count", "301", None),
    ]
