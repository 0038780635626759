"""What a manager sees first, and can try, in a real browser."""

import json
import re

import polars as pl
import pytest

import stifftail
from reports.content import Finding
from reports.messages.catalogue import SENTENCE_END
from reports.page import _said_once
from simulators.studies import write_study
from tests.helpers import cli

EXAMPLES = {
    "ruddy-duck": None, "mallard": None, "reindeer": "reindeer-snohetta", "sambar-deer": None, "dipper": None,
    "red-backed-shrike": None, "white-sturgeon": None,
}  # fmt: skip


def test_the_ruddy_ducks_open_on_a_chart_each_and_the_page_is_short(visit, example):
    with visit(example("ruddy-duck").report, width=1200) as page:
        cards = page.locator(".card").all()
        assert len(cards) == 2
        for card in cards:
            box = card.bounding_box()
            assert box["y"] + box["height"] < 900
            assert (card.locator(".chart svg").count(), card.locator(".key-figures dd").count()) == (1, 4)
            text = " ".join(card.locator("p:not(.note)").all_inner_texts()).replace(" Caveats", "")
            assert len(SENTENCE_END.split(text)) == 3
        assert page.evaluate("document.documentElement.scrollHeight") < 14_000
        cards[0].locator(".trust").press("Enter")
        page.locator("#checks table").first.wait_for()
        assert page.locator("nav").bounding_box()["y"] < 50


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_small_fits_a_phone_and_cuts_off_no_label(visit, example, name):
    report = example(name, EXAMPLES[name]) if EXAMPLES[name] else example(name)
    assert report.report.stat().st_size < 5_000_000
    with visit(report.report, scripts=False) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert [text for text in page.locator("svg text").all_text_contents() if text.endswith("…")] == []
        assert page.locator(".card .trust").count() >= 1


def test_each_control_gives_what_the_scenario_command_does(visit, demo):
    def shown(panel):
        labels = panel.locator(".mark-symbol.role-mark path").last.get_attribute("aria-label")
        chance = panel.locator("output[name=chance]").inner_text()
        return float(re.search(r"Estimate: ([\d,]+)", labels)[1].replace(",", "")), int(re.search(r"\d+", chance)[0])

    def assert_same(panel, *flags):
        done = cli("scenario", demo.paths.study, "--population=North", "--years=15", "--format=json", *flags)
        rows, (median, chance) = json.loads(done.stdout), shown(panel)
        # With 500 futures, a median lies between the true 43% and 57% points, and a chance is within 7 points.
        assert median == pytest.approx(
            rows[-1]["median"], abs=0.3 * (rows[-1]["upper_quartile"] - rows[-1]["lower_quartile"]) + 1
        )
        assert chance == pytest.approx(100 * rows[11]["eradication_probability"], abs=7)
        return median, chance

    with visit(demo.report, width=1200) as page:
        panel = page.locator(".what-if").first
        assert "none are left in 2035" in panel.inner_text()
        seen = [assert_same(panel, "--carry-on")]
        for _ in range(2):
            panel.locator("[name=amount]").press("ArrowRight")
        seen.append(assert_same(panel, "--effort-multiple=2"))
        panel.locator("[name=timing]").select_option("after_breeding")
        seen.append(assert_same(panel, "--effort-multiple=2", "--timing=after_breeding"))
        panel.locator("[name=until]").press("Home")
        seen.append(assert_same(panel, "--effort-multiple=2", "--timing=after_breeding", "--until=2027"))
        panel.locator("[name=way]").select_option("remove")
        number = panel.locator("[name=amount-shown]").inner_text().split()[0]
        seen.append(assert_same(panel, f"--remove={number}", "--timing=after_breeding", "--until=2027"))
    assert len(set(seen)) == 5
    with visit(demo.report, scripts=False) as page:
        assert page.locator(".what-if .chart svg path").count() > 8
        assert not page.locator(".controls").first.is_visible()


def test_one_quantity_has_one_value_and_a_build_ends_in_a_dozen_lines(example, demo):
    for built in (demo, example("ruddy-duck")):
        found = built.query("from results.findings")
        assert len(found) == len(built.summary.findings)
        assert (
            not found.filter(pl.col("kind").is_in(["size", "trend", "outlook"]))["population", "kind"]
            .is_duplicated()
            .any()
        )
        flags = ["--data", built.paths.data, "--out", built.paths.out]
        assert 5 <= len(cli("build", built.paths.study, *flags).stdout.splitlines()) <= 12
    found = demo.query("from results.findings where population = 'North'")
    assert found.filter(kind="outlook")["median"].item() == found.filter(period="Carry on as now")["median"].item()


def test_the_life_cycle_names_the_records_behind_each_rate(example):
    cycle = re.search(r'class="cycle.*?Means over the years', example("mallard").report.read_text(), re.DOTALL)[0]
    for rate, records in (("Clutch size", "clutches"), ("Adult survival", "ring"), ("Chick survival", "brood counts")):
        assert re.search(rf"<li>{rate} [^\n]*?from {records}", cycle)


def test_sites_are_mapped_only_when_the_study_asks(demo, tmp_path):
    counts = pl.read_csv(demo.paths.data / "counts.csv").filter(population="North")
    names = counts["site"].unique().sort()
    sites = pl.DataFrame(
        {"site": names[1:], "latitude": 52.4321, "longitude": [-1.5 + n for n in range(len(names) - 1)]}
    )
    files = {"counts.csv": counts.write_csv(), "sites.csv": sites.write_csv()}
    sources = [{"kind": name[:-4], "path": name} for name in files]
    built = stifftail.build(write_study(tmp_path, files, sources=sources))
    assert "52.43" not in built.report.read_text()
    latest = counts.filter(date="2024-01-15").sort("site")["count"].to_list()
    assert built.query("from marts.site_summaries order by site")["last_count"].to_list() == latest
    page = stifftail.build(write_study(tmp_path, sources=sources, map=True)).report.read_text()
    assert all(text in page for text in ("52.43", "figure-map-trend", f"1 site, such as {names[0]}"))


def test_a_recurring_caveat_is_numbered_so_that_it_is_not_taken_for_the_one_just_above():
    prior, runs = (
        "This rests on a prior " + "that is long " * 6 + "indeed.",
        "Growth runs " + "high and low " * 6 + "too.",
    )
    findings = [Finding("a", "rate", [], caveats) for caveats in ([prior], [runs], [prior], [runs, prior, "Brief."])]
    said = [caveats for _, caveats in _said_once(findings)]
    assert said == [f"[1] {prior}", f"[2] {runs}", "See [1].", "Brief. See [2], [1]."]


def test_a_depletion_with_no_yearly_sizes_opens_on_its_size_before_and_after(visit, example):
    with visit(example("sambar-deer").report, width=1200) as page:
        assert page.locator(".card .chart").count() == 1
        assert page.locator(".card dt").all_inner_texts() == ["Size before removals", "Size after removals", "Change"]
