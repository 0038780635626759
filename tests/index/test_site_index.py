from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

import stifftail
from models_bayes.index.trends import trim_class
from simulators.scheme_scores import score_schemes
from simulators.sites import simulate_scheme, simulate_sites
from simulators.studies import SITES, analyse
from tests.helpers import copy_of, edit_study, one

CASES = Path(__file__).parent / "cases"


def index(counts, **settings):
    return analyse("site_index", settings, {"site_counts": counts}).rows


def annual(rows, parameter, column="median"):
    return np.array([row[column] for row in rows["estimates"] if row["parameter"] == parameter])


def mart(table):
    """From rows of site, year and count, or a column for each year."""
    if "year" not in table.columns:
        table = table.unpivot(index="site", variable_name="year", value_name="count")
    blank = {"population": pl.lit("P"), "month": pl.lit(None, pl.Int32), "qualifier": pl.lit(None, pl.String)}
    return table.cast({"site": pl.String, "year": int, "count": float}).with_columns(**blank)


def case(name, **settings):
    return index(mart(pl.read_csv(CASES / f"{name}.csv")), **settings)


def headline(rows, period="all", **equal):
    wanted = {"period": period, "is_headline": True, "stratum": None} | equal
    [row] = [row for row in rows["trends"] if all(row.get(key) == value for key, value in wanted.items())]
    return row


def test_skylarks_match_trim(example):
    built = example("skylark")
    totals = built.estimates.filter(parameter="total").sort("year")["median"].to_numpy()
    assert (np.abs(totals - [509, 366, 430, 423, 469, 521, 564, 601]) < [45, 35, 29, 28, 31, 32, 37, 42]).all(), totals
    [trend] = built.query("from results.trends where period = 'all' and is_headline").to_dicts()
    assert (trend["median"], trend["trim_se"]) == (pytest.approx(1.049, abs=0.005), pytest.approx(0.015, abs=0.001))
    assert trend["trim_class"] == "moderate increase"


def test_weighted_skylarks_and_their_habitats_match_rtrim(example):
    built = example("skylark-strata", "skylark-weights")
    published = {
        "Weighted": [1529, 1132, 1248, 1221, 1225, 1422, 1491, 1537],
        "By habitat": [1890, 1476, 1371, 1270, 1108, 1326, 1278, 1250],
    }
    for population, totals in published.items():
        found = built.estimates.filter(parameter="total", population=population).sort("year")["median"]
        assert found.to_list() == pytest.approx(totals, rel=0.02)
    trends = built.query(
        "select median from results.trends where period = 'all' and is_headline order by population, stratum"
    )
    assert trends["median"].to_list() == pytest.approx([0.911, 1.076, 0.955, 1.022], abs=0.005)
    assert any("strata do not share one trend" in line for line in built.summary.findings)


def test_large_sites_lead_the_index_and_sites_that_differ_are_named():
    rows = case("index-follows-the-small-sites")
    for period, true in (("all", 0.946), ("last 10 years", 0.939)):
        trend = headline(rows, period)
        assert trend["ci_lower"] < true < trend["ci_upper"] < 1
        assert trend["median"] == pytest.approx(true, abs=0.01)
    assert "sites_differ" in one(rows["estimates"], "growth_rate", period="all")["flag"]


def test_few_birds_give_an_uncertain_trend():
    rows = case("few-birds-sure-trend")
    assert headline(rows)["trend_class"] == "uncertain"
    assert one(rows["estimates"], "growth_rate", period="all")["ci_upper"] == headline(rows)["ci_upper"]


def test_a_year_of_zeros_is_named_and_makes_no_increase():
    rows = case("site-index-all-zero-year")
    assert headline(rows)["ci_lower"] < 1 < headline(rows)["ci_upper"]
    assert "Every count in 2016 is zero" in one(rows["estimates"], "growth_rate", period="all")["flag_note"]
    assert one(rows["estimates"], "observed_total", year=2016)["median"] == 0


def test_a_run_of_zeros_between_years_of_plenty_makes_no_trend_and_one_bird_has_none():
    counts = pl.DataFrame({"site": "A", "year": range(2001, 2009), "count": [680, 0, 0, 690, 670, 685, 675, 680]})
    assert headline(index(mart(counts)))["trend_class"] == "stable"
    assert len(index(mart(counts.with_columns(count=pl.col("year") == 2004)))["unfitted"]) == 1


def test_a_real_extinction_is_a_decline_and_its_empty_years_have_no_trend():
    counts = pl.DataFrame({"site": "A", "year": range(2001, 2009), "count": [80, 41, 20, 9, 3, 0, 0, 0]})
    trend = headline(index(mart(counts)))
    assert (trend["trend_class"], trend["last_year"]) == ("steep decline", 2006)


def test_periods_that_share_no_site_are_not_linked():
    rows = case("site-index-sites-never-overlap")
    assert {(row["first_year"], row["last_year"]) for row in rows["trends"]} == {(2015, 2017), (2018, 2020)}
    assert "cannot be linked" in one(rows["estimates"], "growth_rate", period="all")["flag_note"]


def test_years_that_were_not_counted_are_named_beside_the_trend():
    assert (
        "2017-2018" in one(case("site-index-whole-year-missing")["estimates"], "growth_rate", period="all")["flag_note"]
    )


def test_the_headline_covers_where_sites_differ_in_size_and_trend():
    found = score_schemes(range(2000, 2080))
    assert abs(found["error"]) < 0.003
    assert found["covered"] >= stats.binom(80, 0.95).ppf(0.01) / 80


def test_a_turn_in_the_trend_is_found():
    rng, years = np.random.default_rng(0), np.arange(1991, 2016)
    path = np.exp(np.where(years < 2004, 0.04, -0.05) * (years - 2004))
    cells = [
        (site, year, rng.poisson(site * level))
        for site in range(5, 60)
        for year, level in zip(years, path, strict=True)
    ]
    rows = index(mart(pl.DataFrame(cells, ["site", "year", "count"], orient="row")))["trends"]
    first, second = (row for row in rows if row["kind"] == "stretch" and row["is_headline"])
    assert abs(first["last_year"] - 2004) <= 1
    assert (first["median"], second["median"]) == pytest.approx((1.041, 0.951), abs=0.005)


def test_a_weight_multiplies_its_site_from_its_year_on_and_a_stratum_with_a_gap_follows_the_whole():
    counts = mart(
        pl.DataFrame({"site": ["A", "B", "C"], "2001": [10, 20, 5], "2002": [20, 40, None], "2003": [20, 60, 15]})
    )
    # Numbers double and then treble. In 2003 two thirds as much of A is counted, so its weight rises from 2 to 3.
    described = [
        ("P", "A", 2002, 2.0, "wet"),
        ("P", "A", 2003, 3.0, "wet"),
        ("P", "B", 2001, None, "wet"),
        ("P", "C", 2001, 10.0, "dry"),
    ]
    rows = analyse(
        "site_index", {}, {"site_counts": counts, "sites": pl.DataFrame(described, SITES, orient="row")}
    ).rows
    assert annual(rows, "total") == pytest.approx([90, 180, 270], rel=0.005)
    assert any('Stratum "dry" has no linked counts in 2002' in row["note"] for row in rows["notes"])


def test_in_a_scheme_a_visit_for_any_species_is_a_zero_and_one_species_does_not_stop_the_rest():
    common = simulate_scheme(1, sites=20, years=6)[0]
    rare = common.filter(site="3").with_columns(population=pl.lit("Rare"))
    once = common.filter(year=1986).with_columns(population=pl.lit("Late"))
    rows = index(pl.concat([common, rare]), absent_rows="none_if_visited", base_year=int(rare["year"][0]))
    year = rare["year"][1]
    assert one(rows["estimates"], "total", population="Rare", year=year)["n"] == common.filter(year=year).height
    assert "index is 100 in 1982" in one(rows["estimates"], "growth_rate", population="Rare", period="all")["flag_note"]
    assert [row["population"] for row in index(pl.concat([common, once]))["unfitted"]] == ["Late"]


def test_the_trend_is_recovered_where_the_raw_sum_is_biased_and_intervals_cover():
    hits, slopes = {"total": [], "totals": [], "year effects": []}, {"raw": [], "index": []}
    for seed in range(60):
        counts, totals = simulate_sites(seed)
        rows = index(counts, last_years=[])
        hits["total"] += list(
            (annual(rows, "total", "ci_lower") <= totals) & (totals <= annual(rows, "total", "ci_upper"))
        )
        true = {"totals": np.exp(np.polyfit(range(15), np.log(totals), 1)[0]), "year effects": 1.03}
        for trend in (row for row in rows["trends"] if row["period"] == "all"):
            hits[trend["basis"]].append(trend["ci_lower"] <= true[trend["basis"]] <= trend["ci_upper"])
        slopes["raw"].append(np.exp(np.polyfit(range(15), np.log(annual(rows, "observed_total")), 1)[0]))
        slopes["index"].append(rows["trends"][0]["median"])
    shares = {name: float(np.mean(values)) for name, values in (hits | slopes).items()}
    print(shares)
    assert shares["raw"] < 0.98
    assert shares["index"] == pytest.approx(1.03, abs=0.002)
    assert 0.92 <= shares["total"] <= 0.98
    assert min(shares["totals"], shares["year effects"]) >= 0.88  # 2.5 standard errors below 95%, with 60 studies.


def test_lower_bounds_are_filled_upwards_and_not_taken_as_counts():
    counts, totals = simulate_sites(2, missing=0, years=6)
    cut = (pl.col("year") == 1984) & (pl.col("count") >= 15)  # That year, observers stopped at "15+".
    capped = counts.with_columns(
        count=pl.when(cut).then(15.0).otherwise("count"), qualifier=pl.when(cut).then(pl.lit("at_least"))
    )
    rows = index(capped)["estimates"]
    row = one(rows, "total", year=1984)
    assert one(rows, "observed_total", year=1984)["median"] < row["ci_lower"] < totals[3] < row["ci_upper"]


def test_a_year_without_counts_is_bridged_and_marked():
    counts, totals = simulate_sites(3)
    rows = index(counts.filter(pl.col("year") != 1987))["estimates"]
    row = one(rows, "total", year=1987)
    assert (row["flag"], row["n"], one(rows, "imputed_share", year=1987)["median"]) == ("no_data", 0, 1)
    assert row["ci_lower"] < totals[6] < row["ci_upper"]


def test_an_absent_row_can_mean_none_seen_while_a_blank_row_is_still_missed():
    counts = simulate_sites(4, years=4)[0]
    blank = counts.with_columns(
        count=pl.when(pl.col("year") < 1984).then("count").when(pl.col("site").cast(int) > 20).then("count")
    )
    rows = index(blank, absent_rows="none_seen")
    assert list(annual(rows, "imputed_share") > 0) == [False, False, False, True]


def test_month_effects_undo_a_shift_in_which_months_are_visited():
    rng = np.random.default_rng(0)
    cells = [
        ("P", str(site), year, month, float(rng.poisson((5 + site) * level)), None)
        for site in range(30)
        for year in range(2001, 2009)
        for month, level in ((12, 1), (1, 3))
        if rng.random() < ((year - 2000) / 9 if month == 1 else 0.8)
    ]
    schema = {
        "population": pl.String,
        "site": pl.String,
        "year": int,
        "month": int,
        "count": float,
        "qualifier": pl.String,
    }
    rows = index(pl.DataFrame(cells, schema=schema, orient="row"), visits="monthly")
    assert annual(rows, "total") == pytest.approx(2 * sum(range(5, 35)), rel=0.08)
    assert rows["trends"][0]["trend_class"] == "stable"


def test_trims_six_classes():
    intervals = [(1.06, 1.1), (1.01, 1.1), (0.96, 1.04), (0.9, 1.04), (0.9, 0.99), (0.9, 0.94)]
    assert [trim_class(*ends, 0.05) for ends in intervals] == [
        "strong increase",
        "moderate increase",
        "stable",
        "uncertain",
        "moderate decline",
        "steep decline",
    ]


def test_the_index_feeds_the_other_models_with_its_uncertainty(demo, tmp_path):
    folder = copy_of(demo, tmp_path)
    counts = pl.read_csv(folder / "counts.csv").filter(population="North")
    counts.filter(~(pl.col("date").str.starts_with("2015") & (pl.col("site") < "N"))).write_csv(folder / "counts.csv")
    fed = {"totals": "site_index"}
    prior = {"adult_survival": {"prior": {"mean": 0.6, "sd": 0.05}}}
    edit_study(
        folder,
        analyses={
            "site_index": {},
            "plumage_ratio": fed,
            "harvest_model": fed | {"years": {"from": 2010}},
            "integrated": fed | {"rates": prior, "populations": "North"},
        },
    )
    built = stifftail.build(folder)
    estimates = built.estimates.filter(population="North")
    total = one(estimates, "total", year=2015)
    assert one(estimates, "observed_total", analysis="site_index", year=2015)["median"] < 0.7 * total["median"]
    size = one(estimates, "population_size", analysis="plumage_ratio", year=2015)
    assert (size["median"], size["sd"]) == pytest.approx((total["median"], total["sd"]), rel=0.01)
    assert one(estimates, "growth_rate", analysis="plumage_ratio", year=2016)["sd"] > 0
    for analysis in ("harvest_model", "integrated"):
        assert one(estimates, "observed_total", analysis=analysis, year=2015)["median"] == total["median"]
    assert "no_zeros" in built.summary.warnings
    assert any("Its class" in line and "no zeros" in line for line in built.summary.findings)
