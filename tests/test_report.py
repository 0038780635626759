"""The reports in a real browser with the network off, and what else is made from a build."""

import base64
import csv
import io
import re

import polars as pl
import pytest
from python_calamine import CalamineWorkbook

import stifftail
from docs.generate import pages
from reports import words
from reports.page.renderer import ChartRenderer
from simulators.sites import simulate_scheme
from simulators.studies import write_study
from tests.helpers import ROOT, cli, copy_of, edit_study, stopped

ODD = ["</script><script>alert(1)</script>", 'O\'Brien "Jr" {{ 7*7 }} {% x %}', "=1+1"]


@pytest.fixture(scope="module", params=["demo", "ruddy-duck", "mallard"])
def built(request):
    return (
        request.getfixturevalue("demo")
        if request.param == "demo"
        else request.getfixturevalue("example")(request.param)
    )


@pytest.mark.parametrize("scripts", [True, False])
def test_every_chart_is_drawn_offline_and_fits_a_phone(visit, built, scripts):
    assert built.report.stat().st_size < 5_000_000
    with visit(built.report, scripts) as page:
        page.emulate_media(media="print")  # Which opens all that is folded away.
        assert page.locator("table:visible").count() == page.locator("table").count() > 10
        page.emulate_media(media="screen")
        charts = page.locator(".chart:visible").all()
        assert len(charts) >= 10
        for chart in charts:
            assert chart.locator("svg path").count() > 4
            assert 250 < chart.locator("svg").first.bounding_box()["width"] <= 390
            assert len(chart.get_attribute("aria-label")) > 30
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("nav a").count() == page.locator("section").count() + 1
        assert all(section.locator("> *").count() > 1 for section in page.locator("section").all())
        assert page.locator("a.download").count() == page.locator("figure").count()


def test_a_point_has_a_tooltip_and_a_figure_its_data(visit, demo):
    with visit(demo.report) as page:
        figure = page.locator("#figure-plumage_ratio-adult_survival")
        figure.locator(".mark-symbol.role-mark path").first.hover()
        assert "Sample size" in page.locator("#vg-tooltip-element").inner_text()
        data = base64.b64decode(figure.locator("a.download").get_attribute("href").partition(",")[2])
    assert len(list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))) == 46


def test_a_number_is_not_shown_without_its_population_or_its_caveat(example):
    ducks = example("ruddy-duck")
    means = re.search(r'id="removal-ages".*?Means over winters.*?</table>', ducks.report.read_text(), re.DOTALL)[0]
    assert "Great Britain" in means.partition("<table>")[2]  # France has no rates by this method.
    culls = [line for line in ducks.summary.findings if "150 a year" in line]
    assert ["so it is optimistic." in line for line in culls] == [True] * 4
    assert "sites that were not visited" in example("skylark").summary.findings[0]


def test_every_chart_is_valid_vega_lite_with_titled_axes(built):
    for panels in built.charts().values():
        spec = next(iter(panels.values())).to_dict(validate=True)
        assert all(
            any(layer.get("encoding", {}).get(axis, {}).get("title") for layer in spec["layer"]) for axis in "xy"
        )


def test_odd_names_and_twenty_populations_appear_as_typed_everywhere(visit, demo, tmp_path):
    names = [*ODD, *(f"Lake {number}" for number in range(17))]
    counts = pl.read_csv(demo.paths.data / "counts.csv").filter(pl.col("date") < "2007", population="North")
    counts = counts.filter(~pl.col("date").str.starts_with("2003")).rename({"count": ODD[1]})
    counts = pl.concat(counts.with_columns(population=pl.lit(name), site=pl.col("site") + ODD[1]) for name in names)
    folder = write_study(
        tmp_path / "it's {{ here }}",
        {"o'dd [1].csv": counts.write_csv()},
        name=ODD[0] + ODD[1],
        authors=ODD,
        paragraphs=[{"heading": ODD[0], "text": ODD[1]}],
        sources=[
            {"kind": "counts", "path": "o'dd [1].csv", "columns": {"count": ODD[1]}, "where": {"population": names}}
        ],
        analyses={"growth": {}, "culling": {"regimes": [{"name": ODD[1]}]}},
    )
    built = stifftail.build(folder)
    assert set(built.estimates["population"]) == set(names)
    for scripts in (True, False):
        with visit(built.report, scripts) as page:
            assert page.title() == page.locator("h1").inner_text() == ODD[0] + ODD[1]
            assert set(page.locator("#figure-counts .panel-label").all_inner_texts()) == set(names)
            assert ODD[1] in page.locator("#figure-culling-culling_rate svg").first.text_content()
            assert page.evaluate("document.documentElement.scrollWidth") <= 390
    # The season with no count breaks the line in two.
    assert re.search(r'<path d="M[\d.,L]+M[\d.,L]+" stroke="#0072B2"', built.report.read_text())
    tables = built.export(formats=["xlsx", "csv", "parquet"]) / "tables"
    sheet = CalamineWorkbook.from_path(tables / "tables.xlsx").get_sheet_by_name("marts.population_counts").to_python()
    assert (
        {row[0] for row in sheet[1:]}
        == set(pl.read_parquet(tables / "marts.population_counts.parquet")["population"])
        == set(names)
    )
    assert "'=1+1" in pl.read_csv(tables / "marts.population_counts.csv")["population"]


@pytest.mark.parametrize(
    ("ends", "wording"),
    [
        ((0.9, 0.85, 0.95), "fell by 10%"),
        ((1.1, 1.01, 1.2), "grew by 10%"),
        ((1, 0.997, 1.003), "held steady"),
        ((0.995, 0.98, 1.01), "showed no clear trend"),
        ((0.959, 0.95, 0.97), "fell by 4.1% a year (95% interval 3.0% to 5.0%), or 57% in all"),
        ((0.98, 0.96, 1.003), "probably fell"),
        ((0.95, 0.8, 1.1), "showed no clear trend"),
    ],
)
def test_wording_follows_the_interval(ends, wording):
    assert words.trend(dict(zip(("median", "ci_lower", "ci_upper"), ends, strict=True)), 20).startswith(wording)


def test_report_export_and_docs_work_from_the_stored_build(demo, tmp_path):
    folder = copy_of(demo, tmp_path)
    edit_study(folder, name="A new title")
    (folder / "counts.csv").unlink()
    assert [cli(command, folder).returncode for command in ("report", "export", "docs")] == [0, 0, 0]
    out = folder / "build"
    assert "<h1>A new title</h1>" in (out / "report/index.html").read_text()
    assert (out / "warehouse.duckdb").read_bytes() == demo.warehouse.read_bytes()
    for ending, start in {"svg": b"<svg", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        assert (out / f"export/figures/counts-North.{ending}").read_bytes().startswith(start)
    assert "model.stifftail.population_counts" in (out / "docs/index.html").read_text()


def test_every_documented_column_has_a_description(demo):
    columns = demo.query("from duckdb_columns() where schema_name in ('marts', 'quality', 'results', 'history')")
    assert len(columns) > 300
    assert columns.filter(pl.col("comment").fill_null("") == "")["table_name", "column_name"].rows() == []


def test_the_generated_pages_are_current(demo):
    assert [path.name for path, text in pages(demo.paths).items() if path.read_text(encoding="utf-8") != text] == []


def test_the_documented_queries_and_python_run(demo, tmp_path, monkeypatch):
    text = (ROOT / "docs/results.md").read_text()
    answers = [demo.query(sql) for sql in re.findall(r"```sql\n(.*?)```", text, re.DOTALL)]
    assert len(answers) == 10
    assert all(len(answer) for answer in answers)
    traced = answers[3].filter(used_for="census", population="North", year=2024)
    cells = pl.read_csv(demo.paths.data / "counts.csv")[traced["source_row"] - 2]
    assert (
        cells["count"].sum()
        == demo.vital_rates.filter(analysis="plumage_ratio", population="North", year=2024)["population_size"][0]
    )
    copy_of(demo, tmp_path).rename(tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names := {})
    assert names["draws"].posterior["detection"].ndim == 2
    assert len(names["futures"]) == 2 * 21


def test_a_study_adds_its_own_models_and_expectations(tmp_path):
    files = {
        "a.csv": "site,date,count\nA,2001-01-10,7\n",
        "models/doubled.sql": "select 2 * count as n from {{ ref('population_counts') }}",
    }
    own = {
        "table": "study.doubled",
        "expect": "expect_column_values_to_be_between",
        "arguments": {"column": "n", "max_value": 10},
        "severity": "warning",
    }
    checked = stifftail.check(
        write_study(
            tmp_path, files, sources=[{"kind": "counts", "path": "a.csv"}], dbt_models="models", expectations=[own]
        )
    )
    assert "such as 14" in checked.issues["message"].item()
    (tmp_path / "models/doubled.sql").write_text("select nothing")
    with pytest.raises(stifftail.StudyError, match=r"(?s)own dbt models failed.*doubled.sql.*In: +select nothing"):
        stifftail.check(tmp_path)


def test_a_study_s_own_dbt_test_runs_though_it_names_a_kind_that_the_study_lacks(tmp_path):
    files, sources = {"a.csv": "site,date,count\nA,2001-01-10,7\n"}, [{"kind": "counts", "path": "a.csv"}]

    files["models/counted.sql"] = "select year from {{ ref('population_counts') }}"
    files["models/counted.yml"] = """models:
      - name: counted
        columns:
          - name: year
            data_tests: [{relationships: {arguments: {to: "ref('removal_records')", field: year}}}]
    """
    [problem] = stopped(write_study(tmp_path, files, sources=sources, dbt_models="models"))
    assert "relationships_counted_year" in problem["message"]
    assert "in counted.yml fails on 1 row(s), such as from_field = 2001." in problem["message"]


def test_charts_are_drawn_though_the_drawing_process_dies_and_only_once(tmp_path, monkeypatch):
    spec = {"mark": "text", "data": {"values": [{"a": "Mýrar"}]}, "encoding": {"text": {"field": "a"}}}
    pages = []
    for name, dies in (("alive", False), ("dead", True), ("alive", True)):
        if len(pages) == 2:
            monkeypatch.delattr("vl_convert.vegalite_to_svg")
        with ChartRenderer(tmp_path / name) as renderer:
            if dies:
                renderer.process.kill()
            renderer.save(f"<p>{renderer.order(spec)}</p>", tmp_path / "page.html")
        pages.append((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert pages[0] == pages[1] == pages[2]
    assert ">Mýrar</text>" in pages[0]


def test_a_scheme_opens_on_a_table_that_sorts_and_lists_what_could_not_be_fitted(visit, tmp_path):
    names = [ODD[0], *(f"Species {number}" for number in range(29))]
    schemes = [
        simulate_scheme(seed, sites=15, years=12)[0].with_columns(population=pl.lit(name))
        for seed, name in enumerate(names)
    ]
    counts = pl.concat([*schemes, schemes[0].filter(year=1985).with_columns(population=pl.lit("Seen once"))])
    folder = write_study(
        tmp_path,
        {"counts.csv": counts.select("population", "site", "year", "count").write_csv()},
        sources=[{"kind": "counts", "path": "counts.csv"}],
        populations={"Species 3": {"label": "The third"}},
        analyses={"site_index": {}, "indicator": {"groups": {"Two": names[:2]}}},
    )
    built = stifftail.build(folder)
    trends = built.query(
        "from results.trends where analysis = 'site_index' and is_headline and period = 'all' order by median"
    )
    with visit(built.report) as page:
        table = page.locator("main > section").first
        assert (table.locator("tbody tr").count(), table.locator("svg.spark").count()) == (31, 30)
        table.get_by_role("button", name="Yearly change").press("Enter")
        shown = [name.strip() for name in table.locator("tbody summary").all_text_contents()]
        assert shown == [*trends["population"].replace("Species 3", "The third"), "Seen once"]
        assert "in two years" in table.locator("tbody tr").last.inner_text()
        table.get_by_label("Find").fill("third")
        assert table.locator("tbody tr:visible").count() == 1
        assert page.locator("#figure-site_index-index .panel-label").all_text_contents() == ["The third"]
        assert page.locator("#figure-indicator .panel").count() == 2
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
