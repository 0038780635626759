"""Quotation marks, R's row names, packed files, files of other kinds, and time zones in Parquet."""

import bz2
import contextlib
import datetime as dt
import gc
import gzip
import io
import lzma
import os
import random
import subprocess
import sys
import tempfile
import zipfile
from zoneinfo import ZoneInfo

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stifftail.study.sources import Source
from tests.helpers import ROOT
from tests.intake.pool import CASES, made, pool
from tests.intake.readers.test_file_forms import xlsx
from warehouse.loading.readers import find_format, grid, read_grids
from warehouse.loading.readers.grid import UnreadableError

COUNTS = b"site,date,count\nAsh Pond,2019-01-13,40\nAsh Pond,2020-01-19,55\n"
BOOK = xlsx([line.split(",") for line in COUNTS.decode().splitlines()])
CENSUS = {2019: 40, 2020: 55}
HEAD = "site,date,count,notes\n"
STRAYS = (
    HEAD + 'Ash,2020-01-19,10,"distant flock\nBirch,2020-01-19,20\nCedar,2020-01-19,30,ice 2"\nDeer,2020-01-19,40\n'
)
SHIFTED = (CASES / "large-csv-shifted-cell/rows.csv").read_text(encoding="utf-8")


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def instants(*times, zone="UTC", unit="us", header="date"):
    column = pa.array([dt.datetime.fromisoformat(time) for time in times], pa.timestamp(unit, zone))
    pq.write_table(pa.table({header: column, "count": [10] * len(times)}), out := io.BytesIO())
    return out.getvalue()


def from_r(separator, quote='"', first_header=()):
    rows = [["1", "Ash", "2019-01-13"], ["7", "Ash", "2020-01-19"]]
    lines = [[f"{quote}{cell}{quote}" for cell in row] for row in ([*first_header, "site", "date", "count"], *rows)]
    return "".join(separator.join(line + count) + "\n" for line, count in zip(lines, ([], ["40"], ["55"]), strict=True))


@pytest.fixture
def read(tmp_path):
    def read(content, name="counts.csv", **settings):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        grids = read_grids(path, Source(kind="counts", path=name, **settings))
        return [cells for _, cells in grids[0].rows()][1:], grids[0].remarks

    return read


YEARS = {"2019.csv": COUNTS[:39], "later/2020.csv": COUNTS[:16] + COUNTS[39:]}
WIDE_FROM_R = '"","site","2019","2020"\n"1","Ash",40,55\n'
SILENT = {
    "gz": made({"a.csv.gz": gzip.compress(COUNTS)}),
    "bz2": made({"a.csv.bz2": bz2.compress(COUNTS)}),
    "xz": made({"a.xz": lzma.compress(COUNTS)}, format="text"),
    "gz workbook": made({"a.xlsx.gz": gzip.compress(BOOK)}),
    "zipped workbook": made({"a.zip": zipped({"a.xlsx": BOOK})}, sheet="Counts"),
    "litter": made({"a.zip": zipped({"d/": "", "d/a.csv": COUNTS, "__MACOSX/d/._a.csv": "\0", "README.txt": '"'})}),
    "one of several": made({"a.zip": zipped({"a.xlsx": BOOK, "sites.csv": "name,x\nA,1\n", "map.pdf": "%PDF-"})}),
    "named members": made({"a.zip": zipped(YEARS | {"bad.csv": "\0\0"})}, sheet=list(YEARS)),
    "plain events": made({"a.zip": zipped({"count events.csv": COUNTS})}),
    "write.csv": made({"a.csv": from_r(",", first_header=[""])}),
    "wide from R": made({"a.csv": WIDE_FROM_R}, unpivot={"headers_to": "year"}),
    "sites as row names": made(
        {"a.csv": '"","2019","2020"\n"Ash",40,55\n'}, columns={"site": "row_name"}, unpivot={"headers_to": "year"}
    ),
    **{f"write.table {at}": made({"a.txt": from_r(separator)}) for at, separator in enumerate(" ,;\t")},
}
WARNED = {f"bare row names {at}": made({"a.txt": from_r(separator, "")}) for at, separator in enumerate(" ,;\t")}
WARNED["database beside"] = made({"a.zip": zipped({"a.csv": COUNTS, "more.sqlite": "x"})})
OTHERS = {
    "stated unquoted": made({"a.csv": STRAYS}, quoting="none"),
    "large": made({"a.csv": SHIFTED + "".join(f"E{n},2020-01-15,0,{'none seen ' * 100}\n" for n in range(2100))}),
    "small": made({"a.csv": SHIFTED}),
    "mostly shifted": made({"a.csv": HEAD + "A,2020-01-15,1,200,\nB,2020-01-15,2,400,\nC,2020-01-15,5,\n"}),
    "split numbers": made({"a.csv": "site,date,count\n1,2020-01-15,1,200\n2,2020-01-15,2,400\n"}),
    "ending separators": made({"a.csv": "site,date,count\n1,2020-01-15,1,\n2,2020-01-15,2,\n3,2020-01-15,4\n"}),
    "utc": made({"a.parquet": instants("2019-12-31T23:00Z", "2020-01-14T23:00Z")}, set={"site": "Ash"}),
}
STORED = ["backslash-escaped-quote", "r-row-names", "zipped-csv"]


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    more = ["parquet-date-follows-time-zone", "sqlite-file", "stray-quotes-swallow-rows", "tab-file-with-quoted-word"]
    return pool(tmp_path_factory.mktemp("text"), STORED + more, SILENT | WARNED | OTHERS)


@pytest.mark.parametrize("name", [*STORED, *SILENT])
def test_a_form_with_one_reading_gives_the_census_and_no_warning(pooled, name):
    assert (pooled[name].census, pooled[name].raised) == (CENSUS, set())


@pytest.mark.parametrize("name", WARNED)
def test_a_guess_gives_the_census_and_one_warning(pooled, name):
    assert pooled[name].census == CENSUS
    assert [issue["check_name"] for issue in pooled[name].issues] == ["inferred"]


def test_stray_quotes_in_a_tab_file_swallow_no_rows(pooled):
    case = pooled["stray-quotes-swallow-rows"]
    assert case.census == pooled["stated unquoted"].census == {2020: 100}
    assert [(issue["source_row"], "`quoting: none`" in issue["message"]) for issue in case.issues] == [(2, True)]
    assert pooled["stated unquoted"].raised == set()


def test_a_quoted_word_in_a_tab_file_is_text(pooled):
    assert pooled["tab-file-with-quoted-word"].census == {2019: 95}


@pytest.mark.parametrize(("name", "row"), [("large", 3), ("small", 3), ("mostly shifted", 2), ("split numbers", 2)])
def test_a_shifted_cell_is_refused_at_its_row(pooled, name, row):
    assert pooled[name].errors == [("unreadable_file", row)]
    assert "cells and the header has" in pooled[name].said("unreadable_file")


def test_rows_that_end_with_a_separator_are_not_shifted(pooled):
    assert pooled["ending separators"].census == {2020: 7}


def test_a_database_of_one_table_needs_no_setting(pooled):
    assert pooled["sqlite-file"].rows("marts.population_counts", "year, count") == [(2019, 40)]


def test_timestamps_are_dated_in_the_zone_that_the_file_names(pooled):
    case = pooled["parquet-date-follows-time-zone"]
    assert case.rows("marts.count_records", "date, count") == [(dt.date(2019, 12, 1), 10), (dt.date(2020, 1, 1), 30)]
    assert "inferred" not in case.raised
    assert pooled["utc"].said("inferred").count("`time_zone`") == 1


@pytest.mark.parametrize("separator", ",;| ")
@pytest.mark.parametrize(
    "body",
    [
        'A,2020-01-19,10,"far\nB,2020-01-19,20\nC,2020-01-19,30,2"\n',
        'A,2020-01-19,10,"far\nB,2020-01-19,20,2"\n',
        '"A,2020-01-19,10\nB",2020-01-19,20\n',
        'A,2020-01-19,10,"far\nB",2020-01-19,20\n',
        'A,2020-01-19,10,"far\nB,2020-01-19,20,"near"\n',
        'A,2020,10,"far\nB,2020,20\nC"\n',
    ],
)
def test_a_stray_quote_is_refused_at_its_row_and_column(read, body, separator):
    stated = {"separator": " "} if separator == " " else {}  # Rows of uneven width do not show that spaces part them.
    with pytest.raises(UnreadableError, match=r'In column "(notes|site)".*`quoting: none`') as refusal:
        read((HEAD + body + "D,2020-01-19,40,x\nE,2020-01-19,40,y\n").replace(",", separator), **stated)
    assert refusal.value.row == 2


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "body",
    [
        '",2020-02-19,20,a\n",2020-03-19,30,b',
        'B,2020-01-19,20,"\nC,2020-01-19,30,"',
        '",",20,a\n",",30,"\n",2020-03-19,30,b',
        '",",20',
        'B,",20,"',
        'B,2020-01-19,20,"',
    ],
)
def test_a_lone_quote_is_a_cell(read, body, separator):
    rows = [line.split(",") for line in ["A,2020-01-19,10,calm", *body.split("\n")]]
    assert read(HEAD.replace(",", separator) + "\n".join(map(separator.join, rows))) == (rows, [])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('"cold, wet, windy\nthen sun, cloud, rain, hail"', "cold, wet, windy\nthen sun, cloud, rain, hail"),
        ('"\nlate start\n"', "\nlate start\n"),
        ('","', ","),
        ('", see above"', ", see above"),
        ('""""', '"'),
        ('"padded"  ', "padded"),
        ('"Big" flock', '"Big" flock'),
        (r'"ice 2\", thin"', 'ice 2", thin'),
        (r'"ice 2\""', 'ice 2"'),
        ('"first\nthe \\"island\\""', 'first\nthe "island"'),
        ('"C:\\photos\\"', "C:\\photos\\"),
    ],
)
def test_a_quoted_note_is_one_cell(read, written, meant):
    rows, remarks = read(f'{HEAD}A,2020-01-19,10,{written}\n"B",2020-01-19,20,"x"\n')
    assert (rows, remarks) == ([["A", "2020-01-19", "10", meant], ["B", "2020-01-19", "20", "x"]], [])


def test_joined_lines_that_may_be_records_get_one_warning(read):
    rows, remarks = read(HEAD + "A,2020-01-19,10,x\n" + 'A,2020-01-19,10,"far\nB,,20\nC"\n' * 2)
    assert (len(rows), [remark[:2] for remark in remarks]) == (3, [("inferred", 3)])


def test_stated_quoting_joins_lines_but_not_in_silence(read):
    rows, [(_, row, detail)] = read(STRAYS, quoting="doubled")
    assert (len(rows), row, "join 3 lines" in detail) == (2, 2, True)


def test_stray_quotes_on_one_line_shift_no_cell(read):
    head = "site,notes,count,ice\nB,calm,5,none\n"
    with pytest.raises(UnreadableError, match='From column "notes" on'):
        read(head + 'A,"far,10,2"\n')
    assert read(head + 'A,",10,2"\n')[0][1] == ["A", '"', "10", '2"']
    assert [remark[:2] for remark in read(head + '"A,far",10,none\n')[1]] == [("inferred", 3)]
    rows, remarks = read(head + '"Ponds 1, 2",calm,10\nC,calm,5\n')
    assert (rows[1], remarks) == (["Ponds 1, 2", "calm", "10"], [])


@pytest.mark.parametrize("separator", ",;\t")
def test_stray_quotes_anywhere_are_read_as_typed_or_reported(read, separator):
    rng = random.Random(0)
    for _ in range(300):
        headers = rng.sample(["site", "date", "count", "notes", "observer"], 5)
        record = {"site": "Ash Pond", "date": "2020-01-19", "count": "40", "notes": "", "observer": "JS"}
        rows = [[record[header] for header in headers] for _ in range(rng.randrange(2, 6))]
        for _ in range(rng.randrange(1, 4)):
            rng.choice(rows)[headers.index(rng.choice(["site", "notes", "observer"]))] = rng.choice(['"', '"x', 'x"'])
        with contextlib.suppress(UnreadableError):
            found, remarks = read("\n".join(map(separator.join, [headers, *rows])))
            assert found == rows or remarks
    assert read('site\tnotes\tice\tcount\nA\t"far\t2"\t10\n')[0] == [["A", '"far', '2"', "10"]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x00\x01\x00\x00Standard ACE DB\x00", "Access database.*CSV"),
        (gzip.compress(b"RDX3\nX\n\x00\x00\x00\x03"), "not open as R data.*write.csv"),
        (lzma.compress(b"X\n\x00\x00\x00\x03\x00\x04"), "not open as R data.*saveRDS"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\xef\xbb\xbf\n<HTML xmlns:o='x'><table>", "web page.*xlsx"),
        ("<table><tr>".encode("utf-16"), "web page"),
        (b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "Excel 2003"),
        (b'[{"site": "Ash"}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n", "PNG image"),
        (b"\xff\xd8\xff\xe0", "JPEG image"),
        (b"\x07\x00\x00\x00" * 50, "not a text file|not utf"),
        (zipped({"[Content_Types].xml": "x", "word/document.xml": "x"}), "Word document"),
        (zipped({"a.pdf": "x", "b.jpg": "x"}), "no table or workbook, only a.pdf, b.jpg"),
        (zipped({}), "no table or workbook"),
        (zipped({"a.csv": COUNTS, "b.csv": b"%PDF-"}), "b.csv, inside it: It is a PDF"),
        (zipped({"a.zip": zipped({"a.csv": COUNTS})}), "packed twice"),
        (gzip.compress(COUNTS)[:-12], "does not unpack"),
        (gzip.compress(b"a".ljust(257, b"\0") + b"ustar\x0000"), "tar archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_is_refused_by_name(read, content, words):
    with pytest.raises(UnreadableError, match=words):
        read(content, "counts.xls")


def test_an_empty_database_is_refused(read, tmp_path):
    duckdb.connect(tmp_path / "a.db").close()
    with pytest.raises(UnreadableError, match="holds no table"):
        read((tmp_path / "a.db").read_bytes())


def test_a_packed_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_EXPANDED_BYTES", 1000)
    with pytest.raises(UnreadableError, match="over the limit"):
        read(gzip.compress(COUNTS * 100))


def test_unpacked_files_stay_in_one_folder_and_are_removed(read, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert len(read(zipped({"../../a.csv": COUNTS}), "a.zip")[0]) == 2
    gc.collect()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "scratch"]


@pytest.mark.parametrize(
    ("members", "is_darwin_core"),
    [
        ({"meta.xml": "<archive/>", "a.txt": "1"}, True),
        ({"event.txt": "eventID\teventDate", "occurrence.txt": "eventID\tindividualCount"}, True),
        ({"0012-34.csv": "gbifID\tscientificName\teventDate\tindividualCount"}, True),
        ({"counts.csv": COUNTS}, False),
        ({"occurrences.csv": COUNTS}, False),
    ],
)
def test_only_darwin_core_goes_to_its_reader(tmp_path, members, is_darwin_core):
    (archive := tmp_path / "a.zip").write_bytes(zipped(members))
    zipfile.ZipFile(archive).extractall(folder := tmp_path / "a")
    for path in (archive, folder):
        assert (find_format(path, Source(kind="counts", path="a")) == "darwin_core") == is_darwin_core
        assert find_format(path, Source(kind="counts", path="a", format="darwin_core")) == "darwin_core"


@pytest.mark.parametrize(
    ("zone", "stated", "unit", "expected"),
    [
        ("Europe/Paris", None, "ns", "2020-01-01 00:00:00"),
        ("+05:30", None, "ms", "2020-01-01 04:30:00"),
        ("-03:00", None, "us", "2019-12-31 20:00:00"),
        ("UTC", "Pacific/Auckland", "us", "2020-01-01 12:00:00"),
        ("UTC", "UTC", "us", "2019-12-31 23:00:00"),
        (None, "Pacific/Auckland", "us", "2019-12-31 23:00:00"),
    ],
)
def test_an_instant_is_read_in_the_stated_or_the_named_zone(read, zone, stated, unit, expected):
    assert read(instants("2019-12-31T23:00Z", zone=zone, unit=unit), time_zone=stated) == ([[expected, "10"]], [])


def test_the_zone_of_the_computer_changes_no_date():
    program = (
        "import sys, pathlib; from stifftail.study.sources import Source; from warehouse.loading import readers; "
        "print(list(readers.read_grids(pathlib.Path(sys.argv[1]), Source(kind='counts', path='a'))[0].rows()))"
    )
    command = [sys.executable, "-c", program, CASES / "parquet-date-follows-time-zone/counts.parquet"]
    printed = subprocess.check_output(command, env=os.environ | {"TZ": "America/Denver"}, cwd=ROOT, text=True)
    assert "2019-12-01 00:00:00" in printed


@pytest.mark.parametrize(
    ("times", "warns"),
    [
        (["00:00", "00:00"], False),
        (["12:00", "12:00"], False),
        (["08:10", "10:30", "15:45"], False),
        (["23:00", "22:00"], True),
        (["08:10", "10:30", "23:41"], True),
        ([f"{dt.datetime(2020, 1, 1, tzinfo=ZoneInfo('Australia/Sydney')).astimezone(dt.UTC):%H:%M}"], True),
    ],
)
def test_utc_times_warn_only_when_the_local_date_may_differ(read, times, warns):
    times = [f"2020-01-15T{time}Z" for time in times]
    assert len(read(instants(*times))[1]) == warns
    assert read(instants(*times, header="modified"))[1] == []


def test_an_unknown_zone_is_refused_with_a_suggestion(read):
    with pytest.raises(UnreadableError, match='Did you mean "Europe/Paris"'):
        read(instants("2020-01-15T23:00Z"), time_zone="Europe/Pariss")
