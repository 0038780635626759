"""One clean sample, saved as people save it. Each form is a population of one study, so dbt runs once."""

import csv
import datetime as dt
import io
import zipfile

import duckdb
import polars as pl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

import stifftail
from simulators.studies import write_study
from stifftail.study.sources import Source
from warehouse.loading.readers import grid, read_grids
from warehouse.loading.readers import text as text_reader
from warehouse.loading.sheet.layout import find_layout
from warehouse.loading.store import store_grid

HEADER = ["site", "date", "count"]
CLEAN = [
    ["Étang, nord", dt.date(2001, 1, 13), 1250],
    ["007", dt.date(2001, 1, 2), 0],
    ["Étang, nord", dt.date(2002, 1, 5), 980],
    ["007", dt.date(2002, 1, 5), 12],
]


def rows(header=HEADER, date=lambda day: day, count=lambda n: n, above=(), below=(), between=()):
    body = [[site, date(day), count(n)] for site, day, n in CLEAN]
    return [*above, header, *body[:2], *between, *body[2:], *below]


def delimited(table_, separator=",", encoding="utf-8", end="\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=end).writerows(table_)
    return out.getvalue().encode(encoding)


def xlsx(table_):
    with xlsxwriter.Workbook(out := io.BytesIO(), {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Nothing here")
        sheet = book.add_worksheet("Counts")
        for at, row in enumerate(table_):
            sheet.write_row(at, 0, row)
    return out.getvalue()


def xls(table_):
    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    sheet = book.add_sheet("Counts")
    for at, row in enumerate(table_):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, *[dates] * isinstance(cell, dt.date))
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods(table_):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Counts")
    for row in table_:
        sheet.addElement(line := table.TableRow())
        for cell in row or [""]:
            kinds = {dt.date: {"valuetype": "date", "datevalue": cell}, int: {"valuetype": "float", "value": cell}}
            line.addElement(element := table.TableCell(**kinds.get(type(cell), {"valuetype": "string"})))
            element.addElement(text.P(text=str(cell)))
    book.spreadsheet.addElement(sheet)
    book.save(out := io.BytesIO())
    return out.getvalue()


def parquet(table_):
    pl.DataFrame(table_[1:], schema=table_[0], orient="row").write_parquet(out := io.BytesIO())
    return out.getvalue()


LAYOUTS = {
    "clean": rows(),
    "titles": rows(above=[["Winter count"], []]),
    "gaps": rows(between=[[], ["", "", ""]]),
    "footer": rows(below=[[], ["Source: county recorder"]]),
    "header again": rows(between=[HEADER]),
    "header case": rows(header=[" SITE", "Daté ", "Count"]),
    "day first": rows(date=lambda day: f"{day:%d/%m/%Y}"),
    "month first": rows(date=lambda day: f"{day.month}/{day.day}/{day.year}"),
    "month names": rows(date=lambda day: f"{day.day} janv. {day.year}" if day.day > 4 else f"{day:%B %d, %Y}"),
    "serials": rows(date=lambda day: (day - dt.date(1899, 12, 30)).days),
    "mixed dates": rows(date=lambda day: day if day.year == 2002 else f"{day:%d.%m.%Y}"),
    "decimal commas": rows(count=lambda n: f"{n},0"),
    "both marks": rows(count=lambda n: f"{n:,.1f}"),
    "spaced thousands": rows(count=lambda n: f"{n:,}".replace(",", "\u00a0")),
}
WRITERS = {"csv": delimited, "xlsx": xlsx, "xls": xls, "ods": ods}
FORMS = {f"{name}.{ending}": write(table_) for name, table_ in LAYOUTS.items() for ending, write in WRITERS.items()}
FORMS |= {f"{code}.csv": delimited(rows(), encoding=code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")}
FORMS |= {f"separator {at}.txt": delimited(rows(), separator) for at, separator in enumerate(";\t|")}
FORMS |= {
    "crlf.csv": delimited(rows(), end="\r\n"),
    "cr.csv": delimited(rows(), end="\r"),
    "sep line.csv": b"sep=;\n" + delimited(rows(), ";"),
    "thousands.csv": delimited(rows(count=lambda n: f"{n:,}")),
    "decomposed.csv": delimited(rows()).replace("É".encode(), "E\u0301".encode()),
    "typed.parquet": parquet(rows()),
    "floats.parquet": parquet(rows(count=float)),
}
YEARLY = {"2001.csv": delimited(rows()[:3]), "2002.xlsx": xlsx([row[::-1] for row in (HEADER, *CLEAN[2:])])}
WIDE = delimited(
    [["Site", "2001", "2001/02", "2003", "Notes"], ["Étang, nord", 1250, 980, "", "x"], ["007", 0, 12, "NA", ""]]
)


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    files = FORMS | {f"yearly/{name}": content for name, content in YEARLY.items()} | {"wide.csv": WIDE}
    files |= {"bulk.csv": delimited(rows(above=[["Title"]])), "bulk gaps.csv": FORMS["gaps.csv"]}
    sources = [
        {"kind": "counts", "path": name, "population": name}
        for name in (*FORMS, "yearly/*", "bulk.csv", "bulk gaps.csv")
    ]
    sources.append(
        {
            "kind": "counts",
            "path": "wide.csv",
            "population": "wide",
            "unpivot": {"headers_to": "year", "ignore": "Notes"},
        }
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_reader, "BULK_BYTES", 0)  # The path that large files take, wherever it applies.
        return stifftail.check(write_study(tmp_path_factory.mktemp("forms"), files, sources=sources))


@pytest.fixture(scope="module")
def records(checked):
    return checked.query("from marts.count_records order by source_file, source_row")


@pytest.mark.parametrize("form", [*FORMS, "yearly/*", "bulk.csv"])
def test_every_form_gives_the_clean_records(records, form):
    assert records.filter(population=form)["site", "date", "count"].rows() == [tuple(row) for row in CLEAN]


def test_every_form_and_a_wide_table_give_the_same_census(checked):
    censuses = checked.query("select distinct year, census_date, count from marts.population_counts order by year")
    assert censuses.rows() == [(2001, dt.date(2001, 1, 15), 1250), (2002, dt.date(2002, 1, 15), 992)]


@pytest.mark.parametrize("ending", WRITERS)
def test_rows_are_numbered_as_the_user_sees_them(records, ending):
    assert records.filter(population=f"titles.{ending}")["source_row"].to_list() == [4, 5, 6, 7]
    assert records.filter(population=f"gaps.{ending}")["source_row"].to_list() == [2, 3, 6, 7]


def test_only_the_guessed_encoding_gives_a_warning(checked):
    assert checked.issues.filter(severity="warning")["source_file", "check_name"].rows() == [
        ("cp1252.csv", "assumed_encoding")
    ]


def test_files_past_the_limits_are_refused(tmp_path, monkeypatch):
    def refusal(name):
        with pytest.raises(grid.UnreadableError) as error:
            list(read_grids(tmp_path / name, Source(kind="counts", path=name))[-1].rows())
        return str(error.value)

    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(grid.MAX_FILE_BYTES + 1)
    assert "limit of 4 GB" in refusal("huge.csv")
    (tmp_path / "huge.csv").unlink()
    for name, (row, column) in {"wide.xlsx": (0, 16000), "far.xlsx": (1_000_000, 1500)}.items():
        with xlsxwriter.Workbook(tmp_path / name) as book:
            book.add_worksheet().write(row, column, 1)
    assert "columns, over the limit" in refusal("wide.xlsx")
    assert "cells, over the limit" in refusal("far.xlsx")
    monkeypatch.setattr(grid, "MAX_EXPANDED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "swollen.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("occurrence.txt", "0" * 2000)
    assert "It expands to" in refusal("swollen.zip")


def test_an_error_cell_is_not_passed_off_as_a_blank(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_formula(1, 1, "=A9/0", None, "#DIV/0!")
    (book := xlwt.Workbook()).add_sheet("Counts").row(1).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "a.xls")
    for name in ("a.xlsx", "a.xls"):
        assert read_grids(tmp_path / name, Source(kind="counts", path=name))[0].rows()[1] == (2, ["", "#DIV/0!"])


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_rows_read_by_several_threads_keep_their_numbers(tmp_path, ending):
    path = tmp_path / f"large.{ending}"
    duckdb.execute(
        f"copy (select range as count, 2020 as year, repeat('x', 40) as note from range(2, 900002)) to '{path}'"
    )
    source = Source(kind="counts", path=path.name)
    [found] = read_grids(path, source)
    with duckdb.connect() as con:
        store_grid(con, "stored", found, find_layout(found, source), path.name)
        assert con.execute("select count(*) from stored where source_row = count::bigint").fetchone() == (900_000,)
