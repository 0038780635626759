"""MARK, TRIM and Darwin Core: the real samples, and files written here."""

import re
import shlex
import shutil
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stifftail
from simulators.studies import write_study
from stifftail.study.read import read_study
from stifftail.study.sources import Source
from tests.helpers import ROOT, cli, one
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.grid import UnreadableError


@pytest.fixture(scope="module")
def formats(shared, tmp_path_factory):
    return stifftail.build(
        ROOT / "examples/field-formats", data=shared / "data", out=tmp_path_factory.mktemp("formats")
    )


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")

    def rows(name, text, **source):
        (folder / name).write_bytes(text.encode())
        return list(read_grids(folder / name, Source(path=name, **source))[0].rows())[1:]

    return rows


@pytest.mark.parametrize(
    ("population", "parameter", "estimate", "se"),
    [
        ("Dakota nests", "daily_nest_survival", 0.95283, 0.00259),
        ("Dakota nests (table)", "daily_nest_survival", 0.95283, 0.00259),
        ("Wryneck", "daily_nest_survival", 0.98538, 0.00230),
        ("San Luis adults", "adult_survival", 0.634, 0.015),
        ("San Luis adults", "recovery_rate", 0.191, 0.006),
    ],
)
def test_parts_alone_match_maximum_likelihood(formats, population, parameter, estimate, se):
    assert one(formats.estimates, parameter, population=population)["mean"] == pytest.approx(estimate, abs=se / 2)


def test_a_recovery_matrix_and_its_histories_give_the_same_m_array(formats):
    query = "select * exclude (population) from marts.m_array where population = ? and age = 'adult' order by all"
    matrix = formats.query(query, ["San Luis adults"])
    assert matrix.equals(formats.query(query, ["San Luis"]))
    assert (matrix["birds"].sum(), matrix.drop_nulls()["birds"].sum()) == (6835, 1066)


def test_darwin_core_totals(formats):
    ledger = formats.query("select source_file, rows_read from quality.row_ledger where kind = 'counts'")
    assert dict(ledger.rows()) == {"darwin-core/event.csv": 80, "darwin-core/occurrence.csv": 67}
    counts = formats.query("select countif(count > 0), sum(count), countif(count = 0) from marts.count_records")
    assert counts.row(0) == (30, 73, 13)
    table = formats.query(
        "select raw_table from raw.sources where kind = 'removals' and source_file like '%occ%'"
    ).item()
    removals = formats.query(
        f"""select samplingProtocol, count(distinct source_row), sum(count)
        from marts.removal_records inner join {table} using (source_file, source_row) group by all order by all"""
    )
    assert removals.rows() == [("Capture", 2, 5), ("culling - shooting", 35, 65)]


def test_an_example_reads_every_file_of_its_data_set(shared):
    read_by = set()
    folders = {"reindeer": "reindeer-snohetta", "butterflies": "butterflies-specialists"}
    folders["skylark-strata"] = "skylark-weights"
    for study in (ROOT / "examples").glob("*/study.yml"):
        if (study.parent / "truth.csv").exists():
            continue  # Simulated, with its own files.
        root = shared / "data" / folders.get(study.parent.name, study.parent.name)
        read_by |= {(root if root.exists() else root.parent) / source.path for source in read_study(study).sources}
    data_sets = {path if path.is_dir() else path.parent for path in read_by}
    assert len(data_sets) >= 8
    unread = [f for folder in data_sets for f in folder.iterdir() if not {f, folder} & read_by]
    not_records = {"computed.csv", "published.csv", "periods.csv"}
    second_copies = {"histories.csv"}
    assert [file for file in unread if file.name not in not_records | second_copies] == []


def test_an_archive_gives_zeros_for_events_without_the_species(tmp_path):
    def table(tag, kind, key, terms):
        fields = "".join(
            f'<field index="{at}" term="http://rs.tdwg.org/dwc/terms/{t}"/>' for at, t in enumerate(terms, 1)
        )
        return (
            f'<{tag} rowType="http://rs.tdwg.org/dwc/terms/{kind}" fieldsTerminatedBy="\\t" fieldsEnclosedBy="">'
            f'<files><location>{kind}.txt</location></files><{key} index="0"/>{fields}</{tag}>'
        )

    with zipfile.ZipFile(tmp_path / "survey.zip", "w") as archive:
        core = table("core", "Event", "id", ["eventDate", "locationID"])
        extension = table("extension", "Occurrence", "coreid", ["scientificName", "individualCount"])
        archive.writestr("meta.xml", f'<archive xmlns="http://rs.tdwg.org/dwc/text/">{core}{extension}</archive>')
        archive.writestr("Event.txt", "a\t2001-01-10\tPond\nb\t2002-01-10\tPond\nc\t2003-01-10\tPond\n")
        archive.writestr("Occurrence.txt", "a\tAvis una\t3\na\tAvis una\t4\nb\tAvis altera\t9\n")
    source = {"kind": "counts", "path": "survey.zip"}
    with pytest.raises(UnreadableError, match="several species"):
        read_grids(tmp_path / "survey.zip", Source(**source))
    misspelt = read_grids(tmp_path / "survey.zip", Source(**source, where={"scientificName": "Avis uno"}))
    assert 'read as zeros. Did you mean "Avis una"' in misspelt[-1].remarks[0][2]
    checked = stifftail.check(write_study(tmp_path, sources=[source | {"where": {"scientificName": "Avis una"}}]))
    assert checked.query("select year, count from marts.population_counts order by year").rows() == [
        (2001, 7),
        (2002, 0),
        (2003, 0),
    ]


def test_the_tutorial_runs_as_written(tmp_path):
    shutil.copytree(ROOT / "examples/tutorial", tmp_path / "examples/tutorial")
    study = tmp_path / "ducks/study.yml"
    for language, block in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL):
        if language == "yaml":
            assert "replace FILL_IN for AF" in cli("check", study).stderr
            study.write_text(re.sub(r"    values:\n(      .*\n)+", block, study.read_text()))
        for line in block.splitlines() * (language == "sh"):
            done = cli(*shlex.split(line)[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()[2:]] == [str(year) for year in range(2008, 2025)]


GAPS = st.sampled_from([" ", "  ", "\t", " /* a; b */ "])
ENDS = st.sampled_from([";\n", " ;\r\n", ";\n\n", "; /* two\nlines */\n"])


@given(st.data(), st.integers(1, 6), st.integers(0, 3), GAPS, ENDS)
def test_any_recovery_matrix_is_read_back(read, data, cohorts, further, gap, end):
    cells = [
        data.draw(st.lists(st.integers(0, 99), min_size=n, max_size=n)) for n in range(cohorts + further, further, -1)
    ]
    never = data.draw(st.lists(st.integers(0, 999), min_size=cohorts, max_size=cohorts))
    lines = [*cells, [sum(row) + left for row, left in zip(cells, never, strict=True)]]
    text = "Recovery Matrix Group=1" + end + "".join(gap.join(f"{n:02d}" for n in line) + end for line in lines)
    rows = read("a.inp", text, kind="m_array")
    assert [[int(cell) for cell in row[2:] if cell] for _, row in rows] == [
        [*c, n] for c, n in zip(cells, never, strict=True)
    ]
    assert all(
        text.split("\n")[number - 1].startswith(f"{row[0]:02d}") for (number, _), row in zip(rows, cells, strict=True)
    )


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 6), st.integers(1, 900)), min_size=1), GAPS, ENDS)
def test_any_live_dead_history_is_read_back(read, birds, gap, end):
    text = "".join(
        "".join(f"{y == r:d}{y == r + lag:d}" for y in range(1, 7)) + f"{gap}{n}{end}" for r, lag, n in birds
    )
    expected = [[str(n), str(r), str(r + lag) if r + lag < 7 else ""] for r, lag, n in birds]
    assert [row[1:] for _, row in read("b.inp", text, kind="rings")] == expected


@given(st.lists(st.tuples(st.integers(1, 99), st.integers(0, 9), st.booleans()), min_size=1), GAPS, ENDS)
def test_any_nest_file_is_read_back(read, nests, gap, end):
    text = f"Nest Survival Group=1{end}" + "".join(
        gap.join(map(str, [d, d + n, d + 9, int(f), 1])) + end for d, n, f in nests
    )
    expected = [[str(d), str(d + n), str(d + 9), "failed" if f else "survived"] for d, n, f in nests]
    assert [row[1:5] for _, row in read("c.inp", text, kind="nest_visits")] == expected


@given(
    st.lists(st.tuples(st.integers(1, 500), st.integers(1, 2020), st.integers(-1, 998)), min_size=1),
    st.sampled_from([" ", "\t", "   ", ","]),
)
def test_any_trim_file_is_read_back(read, counts, gap):
    text = "".join(f"  {gap.join(map(str, row))}\r\n" for row in counts)
    assert read("d.dat", text, kind="counts") == [(at, list(map(str, row))) for at, row in enumerate(counts, 1)]


@given(
    st.text("01 9;\n/*x-.", max_size=40),
    st.sampled_from(["m_array:mark_recoveries", "rings:mark_histories", "nest_visits:mark_nests", "counts:trim"]),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, text, reader):
    kind, form = reader.split(":")
    try:
        rows = read("e.txt", text, kind=kind, format=form)
    except UnreadableError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert all(1 <= number <= text.count("\n") + 1 for number, _ in rows)


@pytest.mark.parametrize(
    ("name", "kind", "text", "message"),
    [
        ("a.inp", "m_array", "recovery matrix group=1;\n1 2\n3;\n9 9;", "number ringed"),
        ("a.inp", "m_array", "recovery matrix group=1;\n5 6;\n3;\n9 9;", "11 were recovered of 9"),
        ("a.inp", "rings", "1101 4;", "stop at death"),
        ("a.inp", "rings", "1000 4 5;", "groups"),
        ("a.inp", "nest_visits", "nest survival group=1;\n1 2 3 1 1", "no semicolon"),
        ("a.dat", "counts", "1 1 999\n1 2 4", r"blanks: \[999\]"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(read, name, kind, text, message):
    with pytest.raises(UnreadableError, match=message):
        read(name, text, kind=kind)
