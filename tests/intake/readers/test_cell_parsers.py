"""The SQL that reads numbers, dates and codes, run on cells put straight into a copy of the demo's warehouse."""

import datetime as dt
import shutil

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stifftail.core.paths import CHECKED, WAREHOUSE
from stifftail.core.sql import rows

few = settings(max_examples=15)


@pytest.fixture(scope="module")
def parse(demo, tmp_path_factory):
    checked = demo.paths.out / CHECKED / WAREHOUSE
    con = duckdb.connect(shutil.copyfile(checked, tmp_path_factory.mktemp("cells") / "warehouse.duckdb"))

    def read(field, cells, source=1, separator=";"):
        """Source 1 holds counts, which are whole; source 2 holds removals, which need not be."""
        con.execute("update raw.sources set separator = ?", [separator])
        con.execute("delete from raw.cell_values")
        con.execute("insert into raw.cell_values select ?, ?, unnest(?), 1", [source, field, sorted(set(cells))])
        found = {
            row["written"]: row for row in rows(con, f"from staging.stg_{'dates' if field == 'date' else 'numbers'}")
        }
        return [found.get(cell) for cell in cells]

    yield read
    con.close()


DATES = st.lists(st.dates(dt.date(1930, 1, 1), dt.date(2025, 1, 1)), min_size=1, max_size=20)
PLAIN = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT10:30:00Z", "%d %b %Y", "%B %d, %Y", "%d-%b-%Y", "%a %d %B %Y"]


@few
@given(DATES, st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y %H:%M"]))
def test_a_column_of_dates_is_read_right_or_refused_and_never_misread(parse, days, two_way):
    cells = [day.strftime(form) for form in (two_way, *PLAIN) for day in days]
    serials = [(day - dt.date(1899, 12, 30)).days for day in days]
    could_be_days_since_1970 = max(serials) <= (dt.date.today() - dt.date(1970, 1, 1)).days
    first_serial = len(cells)
    cells += map(str, serials)
    decidable = any(day.day > 12 for day in days)
    for at, row in enumerate(parse("date", cells)):
        day = days[at % len(days)]
        if at < len(days) and not decidable and day.day != day.month:
            assert (row["as_date"], row["finding"]) == (None, "ambiguous_date")
        elif at >= first_serial and could_be_days_since_1970:
            assert (row["as_date"], row["finding"]) == (None, "day_number")
        else:
            assert (row["as_date"], row["finding"]) == (day, None)


@few
@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=20),
    st.integers(0, 4),
    st.sampled_from([".,", ",.", ", ", ".'", ".", ","]),
)
def test_a_column_of_numbers_is_read_right_or_refused_and_never_misread(parse, digits, places, marks):
    numbers = [number / 10**places for number in digits]
    cells = [f"{number:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1:]}) for number in numbers]
    for number, row in zip(numbers, parse("count", cells, source=2), strict=True):
        if row["finding"]:
            assert (row["finding"], row["as_number"], places in (0, 3)) == ("ambiguous_number", None, True)
        else:
            assert row["as_number"] == pytest.approx(number)


@few
@given(st.lists(st.text("0123456789.,-+ /()?xe'c", min_size=1, max_size=12), min_size=30, max_size=60))
def test_any_text_gets_a_reading_or_a_finding(parse, cells):
    for row in filter(None, parse("count", cells)):
        assert (row["as_number"] is not None and row["as_number"] >= 0) or (row["finding"] and row["detail"])
    for row in filter(None, parse("date", cells)):
        assert row["as_date"] or row["as_year"] or row["is_blank"] or (row["finding"] and row["detail"])


def test_field_notation_has_its_documented_reading(parse):
    expected = {
        "200+": (200, "at_least"),
        ">200": (200, "at_least"),
        "c. 50": (50, "approximate"),
        "~50": (50, "approximate"),
        "95?": (95, "uncertain"),
        "(120)": (120, "incomplete"),
        "10-15": (12.5, "range"),
        "X": (None, "present"),
    }
    found = parse("count", list(expected))
    assert [(row["as_number"], row["qualifier"]) for row in found] == list(expected.values())
    assert {row["finding"] for row in found} == {"field_notation"}
    assert parse("count", ["", " ", "NA", "NA ", "n/a", "NC", "-", "?", "NULL", "not counted"]) == [None] * 10


@pytest.mark.parametrize(
    ("field", "cells", "finding"),
    [
        ("count", ["1.234"], "ambiguous_number"),
        ("count", ["15-10"], "not_a_number"),
        ("count", ["1,23,4"], "not_a_number"),
        ("count", ["#REF!"], "not_a_number"),
        ("count", ["1e999"], "not_a_number"),
        ("date", ["2001-02-30"], "not_a_date"),
        ("date", ["13/01/2001", "01/13/2001"], "ambiguous_date"),
        ("date", ["13/01/98"], "assumed_date"),
    ],
)
def test_doubtful_cells_are_named(parse, field, cells, finding):
    assert parse(field, cells)[0]["finding"] == finding
