"""Whole builds of counts, bags and age samples as schemes keep them. Each case is a population of one study."""

import shutil

import polars as pl
import pytest
import yaml

import stifftail
from simulators.studies import write_study
from stifftail import console
from tests.helpers import QUICK, one
from tests.intake.pool import CASES


def build_together(folder, cases, more_sources=(), files=None, **settings):
    """`cases` maps each population to its stored case."""
    sources = list(more_sources)
    for population, case in cases.items():
        shutil.copytree(CASES / case, folder / population)
        listed = yaml.safe_load((CASES / case / "study.yml").read_text(encoding="utf-8"))["sources"]
        sources += [source | {"path": f"{population}/{source['path']}", "population": population} for source in listed]
    return stifftail.build(write_study(folder, files or {}, sources=sources, sampler=QUICK, **settings))


def estimates(built, analysis, population):
    return built.estimates.filter(analysis=analysis, population=population)


def reasons(built, population):
    return dict(built.query("select analysis, reason from results.unfitted where population = ?", [population]).rows())


@pytest.fixture(scope="module")
def geese(tmp_path_factory):
    young = {"columns": {"Of which juvenile": {"age": "immature"}}, "rest": {"age": "adult"}}
    return build_together(
        tmp_path_factory.mktemp("geese"),
        {
            "flocks": "age-samples-silently-unused",
            "seasons": "aged-bag-called-too-small",
            "young": "bag-with-only-its-young",
            "unaged": "cull-rate-of-the-zero-years",
            "surveyed": "growth-of-totals-vanishes",
            "rings": "rings-only-the-recovered",
        },
        [
            {"kind": "counts", "path": "young/counts.csv", "population": "rest"},
            {
                "kind": "removals",
                "path": "young/bag.csv",
                "population": "rest",
                "columns": {"total": "Shot"},
                "unpivot": young,
            },
            {"kind": "clutches", "path": "clutches.csv", "population": "rest"},
        ],
        {"clutches.csv": "year,eggs\n2012,5\n2012,4\n"},
        animals="geese",
        life_history="goose",
        analyses={
            "growth": {},
            "removal_age_ratio": {},
            "field_age_ratio": {},
            "culling": {},
            "ring_survival": {},
            "harvest_model": {"populations": ["flocks"]},
        },
    )


def test_aged_flocks_are_read_by_the_field_method_and_by_the_harvest_model(geese):
    flocks = pl.read_csv(CASES / "age-samples-silently-unused/flocks.csv")
    shares = flocks["young"] / (flocks["young"] + flocks["adults"])
    by_year = estimates(geese, "field_age_ratio", "flocks").filter(parameter="immature_share").drop_nulls("year")
    assert (by_year["n"].sum(), by_year["year"][0]) == (52_000, 2008)
    assert by_year["median"].to_list() == pytest.approx(shares.to_list(), abs=0.001)
    modelled = one(estimates(geese, "harvest_model", "flocks"), "immature_share")
    assert modelled["median"] == pytest.approx(shares[1:].mean(), abs=0.02)
    assert not geese.query("from results.notes where note_code = 'no_plumage'").height


def test_a_bag_by_season_gives_survival_and_says_what_its_sample_is(geese):
    survival = one(estimates(geese, "removal_age_ratio", "seasons"), "adult_survival")
    assert survival["median"] == pytest.approx(0.85, abs=0.02)
    assert "whole season's bag" in survival["flag_note"]


def test_a_bag_with_only_its_young_gives_no_rate_until_the_rest_are_adults(geese):
    assert estimates(geese, "removal_age_ratio", "young").is_empty()
    assert "`unpivot.rest`" in reasons(geese, "young")["removal_age_ratio"]
    culled = one(estimates(geese, "culling", "young"), "culling_rate")
    assert (culled["median"], culled["flag"]) == (pytest.approx(0.08, abs=0.01), "unaged_bag")
    with_rest = estimates(geese, "removal_age_ratio", "rest")
    assert one(with_rest, "immature_share")["median"] == pytest.approx(0.19, abs=0.01)
    assert one(with_rest, "adult_survival")["median"] == pytest.approx(0.82, abs=0.01)


def test_an_unaged_bag_has_a_flagged_culling_rate(geese):
    rates = estimates(geese, "culling", "unaged").filter(parameter="culling_rate")
    assert rates.filter(pl.col("year") >= 2008)["median"].mean() == pytest.approx(0.1, abs=0.01)
    assert one(rates, "culling_rate")["flag"] == "unaged_bag"


def test_a_population_with_no_removal_records_says_so_beside_its_rate_of_0(geese):
    assert "taken_as_unculled" in one(estimates(geese, "culling", "surveyed"), "culling_rate")["flag"]
    assert "no removals with an `age`" in reasons(geese, "unaged")["removal_age_ratio"]


def test_growth_is_estimated_from_totals(geese):
    assert one(estimates(geese, "growth", "surveyed"), "growth_rate")["median"] == pytest.approx(1.027, abs=0.002)


def test_what_gave_nothing_and_what_nothing_read_are_named_in_the_table_the_report_and_the_terminal(geese, capsys):
    [(reason,)] = geese.query("select reason from results.unfitted where analysis is null").rows()
    assert "clutches.csv" in reason
    assert "`integrated`" in reason
    assert geese.query("from results.unfitted where analysis = 'ring_survival'").height == 1
    assert "No analysis of this study reads clutches.csv" in geese.report.read_text(encoding="utf-8")
    console.print_summary(geese.summary)
    assert "Not estimated: `removal_age_ratio` gave nothing" in capsys.readouterr().out


def counts(series):
    rows = (
        (site, 2010 + at, count) for site, own in series.items() for at, count in enumerate(own) if count is not None
    )
    return "site,year,count\n" + "".join(f"{site},{year},{count}\n" for site, year, count in rows)


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    others = {"Ash": [50, 52, 49, 51, 50, 50], "Elm": [80, 79, 81, 80, 78, 82]}
    files = {
        "parts.csv": "site,part_of\nHeron Reach,Long Mere\nBay,Lake\nEast,Old\nWest,Old\nEast tip,East\n",
        "merged.csv": counts(others | {"Lake": [100] * 3 + [300] * 3, "Bay": [200] * 3}),
        "replaced.csv": counts(
            others
            | {"Old": [300] * 2, "East": [None] * 2 + [200, 200, 150, 150], "West": [None] * 2 + [100, None, 100, 100]}
            | {"East tip": [None] * 4 + [50, 50]}
        ),
        "twice.csv": counts(others | {"Old": [300] * 3, "East": [None] + [200] * 5, "West": [None] + [100] * 5}),
        "months.csv": "site,date,count\nA,2019-12-10,10\nA,2019-12-20,14\nB,2019-12-10,6\nA,2020-01-10,20\n"
        "B,2020-01-10,10\nA,2020-12-10,10\nA,2021-01-10,10\nB,2021-01-10,30\nA,2021-12-10,10\nB,2021-12-10,6\n",
    }
    return build_together(
        tmp_path_factory.mktemp("sites"),
        {"divided": "site-divided-in-two", "weights": "trim-weight-changes-between-years"},
        [
            {"kind": "sites", "path": "parts.csv"},
            *(
                {"kind": "counts", "path": f"{name}.csv", "population": name}
                for name in ("merged", "replaced", "twice", "months")
            ),
        ],
        files,
        populations={"months": {"census": "site_mean"}},
        analyses={"site_index": {}},
    )


@pytest.mark.parametrize("population", ["divided", "merged", "replaced"])
def test_sites_that_were_once_one_leave_a_level_population_level(sites, population):
    growth = one(estimates(sites, "site_index", population), "growth_rate", period="all")
    assert growth["median"] == pytest.approx(1, abs=0.006)
    assert "site_divided" not in sites.issues["check_name"]


def test_a_whole_with_a_part_not_counted_is_a_lower_bound(sites):
    of_old = "from marts.site_counts where site = 'Old' and population = 'replaced' order by year"
    found = sites.query(f"select count, qualifier {of_old}").rows()
    assert found == [(300, None)] * 3 + [(200, "incomplete")] + [(300, None)] * 2


def test_half_a_plot_at_twice_the_weight_is_the_same_plot(sites):
    found = estimates(sites, "site_index", "weights")
    assert found.filter(parameter="total")["median"].to_list() == pytest.approx([3600] * 5, rel=0.001)
    assert found.filter(parameter="index")["median"].to_list() == pytest.approx([100] * 5, rel=0.001)


def test_a_census_can_be_the_mean_of_the_monthly_sums(sites):
    census = sites.query("select year, count from marts.population_counts where population = 'months' order by year")
    assert census.rows() == [(2020, (14 + 6 + 20 + 10) / 2), (2021, (10 + 10 + 30) / 2), (2022, 16)]
    low, short = sites.issues.filter(population="months", check_name="sites_left_out")["message"]
    assert "In 2021" in low
    assert "In 2022, no site" in short


def test_a_whole_that_is_reported_beside_its_parts_is_named(sites):
    found = sites.issues.filter(check_name="possible_total", value="Old")
    assert set(found["population"]) == {"twice"}
    assert "sum of its own parts in 2011" in " ".join(found["message"])
