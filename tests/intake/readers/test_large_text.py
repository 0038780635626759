"""A large file gives the cells, row numbers, warnings and refusals that the same text would give in a small one."""

import random

import duckdb
import pytest

from stifftail.study.sources import Source
from warehouse.loading import store
from warehouse.loading.readers import read_grids, text
from warehouse.loading.readers.grid import UnreadableError
from warehouse.loading.readers.text import bulk
from warehouse.loading.sheet.headers import MismatchError
from warehouse.loading.sheet.layout import find_layout

ORDINARY = ["Ash", "Étang", "12", "2020-01-19", "", '""', '"Ash Pond"', '"a ""b"""', 'ice 2"', "a\\b", "#1", "'x", "NA"]
ODD = [
    *('"', '" ', '"open', 'shut"', '"Ash" Pond', '"a" ', ' "a"', '" a"', " a", "a ", " ", '" "', '""""', '"""'),
    *('"a\\"b"', '"a\\"', '"a\\\\b"', '"two\nlines"', '"two\r\nlines"', "a\rb", "\x1a", "a\x00", "\ufeffa", "\\N"),
    *('"a{0}b"', '"{0}"', '"{0}a"', '"a{0}"', "1{0}200", "{0}", 'a"b"', 'a""', '""a', "\t", "\x0c", "\u2028", "\x85"),
]


def random_text(rng):
    separator, newline = rng.choice(",,;\t|"), rng.choice(["\n", "\r\n"])
    oddness, ending = rng.choice([0, 0.02, 0.05, 0.2]), rng.choice(["", "", "", separator])
    odd = rng.sample(ODD, 2)

    def row():
        width = rng.choice([0, 1, 3, 5]) if rng.random() < oddness else 4
        cells = [rng.choice(odd if rng.random() < oddness else ORDINARY).format(separator) for _ in range(width)]
        return separator.join(cells) + ending

    titles = rng.choice([[], [], [], ["Title"], ["Title", ""], [""], ['"A\ntitle"'], ['Ice 2"'], [row()]])
    headers = rng.choice(["site date count notes", '"site" "date" "count" "notes"', '"" "site" "date" "count"'])
    lines = [*titles, headers.replace(" ", separator), *(row() for _ in range(rng.randrange(8)))]
    ends = [rng.choice(["\n", "\r\n", "\r"]) if rng.random() < oddness / 4 else newline for _ in lines]
    ends[-1] = newline * rng.choice([0, 1, 1, 1, 3])
    return rng.choice(["", "\ufeff"]) + "".join(line + end for line, end in zip(lines, ends, strict=True))


def stored(con, path, source):
    """What is stored or refused, and whether DuckDB's reader was given the file."""
    try:
        [grid] = read_grids(path, source)
        layout = find_layout(grid, source)
        is_bulk = bool(grid.bulk and grid.bulk(layout.header_row, len(layout.names)))
        store.store_grid(con, "cells", grid, layout, path.name)
    except (UnreadableError, MismatchError) as error:
        return (str(error), getattr(error, "row", None)), False
    return (con.execute("from cells order by source_row").fetchall(), grid.remarks), is_bulk


@pytest.mark.parametrize("seed", range(3))
def test_the_bulk_reader_and_the_row_reader_agree_on_any_text(tmp_path, monkeypatch, seed):
    rng, con, path, bulk_reads = random.Random(seed), duckdb.connect(), tmp_path / "counts.csv", 0
    for _ in range(200):
        path.write_bytes(content := random_text(rng).encode())
        source = Source(
            kind="counts", path=path.name, quoting=rng.choice([None] * 4 + ["doubled", "backslash", "none"])
        )
        small, _ = stored(con, path, source)
        with monkeypatch.context() as patch:
            patch.setattr(text, "BULK_BYTES", 0)
            patch.setattr(bulk, "CHUNK", rng.choice([64, 1000]))
            patch.setattr(store, "BATCH_ROWS", 2)
            large, is_bulk = stored(con, path, source)
        assert large == small, (content, source.quoting)
        bulk_reads += is_bulk
    assert bulk_reads > 40


@pytest.mark.parametrize(
    "content",
    [
        "site,date,count\nAsh,2020-01-19,4\n",
        'Title\r\n\r\n"site","date","count"\r\n"Pond, ""north""","2020-01-19",4\r\n\r\n',
        "site, date, count\nAsh, 2020-01-19, 4",
        "site;date;count\nAsh;2020-01-19;4;\n",
        'site\tdate\tcount\nAsh 2"\t2020-01-19\t4\n',
        '"site","date","count"\n"1","Ash","2020-01-19",4\n',
    ],
)
def test_an_ordinary_large_file_is_never_read_row_by_row(tmp_path, monkeypatch, content):
    monkeypatch.setattr(text, "BULK_BYTES", 0)
    (path := tmp_path / "counts.csv").write_bytes(content.encode())
    source, con = Source(kind="counts", path=path.name), duckdb.connect()
    [grid] = read_grids(path, source)
    layout = find_layout(grid, source)
    grid.rows = lambda: pytest.fail("read row by row")
    store.store_grid(con, "cells", grid, layout, path.name)
    assert con.execute("select date, count from cells where count is not null").fetchall() == [("2020-01-19", "4")]
