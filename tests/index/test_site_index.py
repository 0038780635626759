import numpy as np
import polars as pl
import pymc as pm
import pytest

import stifftail
from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.sampling import Advice
from models_bayes.index.counts import lay_out
from models_bayes.index.marginal import Marginal
from models_bayes.index.site_index import trim_class
from simulators.sites import simulate_sites
from simulators.studies import analyse
from stifftail.study.index import SiteIndex
from tests.helpers import copy_of, edit_study, one


def index(counts, **settings):
    return analyse("site_index", settings, {"site_counts": counts}).rows


def annual(rows, parameter, column="median"):
    return np.array([row[column] for row in rows["estimates"] if row["parameter"] == parameter])


def test_skylarks_match_trim(example):
    built = example("skylark")
    totals = built.estimates.filter(parameter="total").sort("year")["median"].to_numpy()
    assert (np.abs(totals - [509, 366, 430, 423, 469, 521, 564, 601]) < [45, 35, 29, 28, 31, 32, 37, 42]).all(), totals
    [trend] = built.query("from results.trends where period = 'all' and basis = 'totals'").to_dicts()
    assert (trend["median"], trend["trend_class"]) == (pytest.approx(1.049, abs=0.015), "moderate increase")


def test_the_trend_is_recovered_where_the_raw_sum_is_biased_and_intervals_cover():
    hits, slopes = {"total": [], "totals": [], "year effects": []}, {"raw": [], "index": []}
    for seed in range(60):
        counts, totals = simulate_sites(seed)
        rows = index(counts, last_years=[])
        hits["total"] += list(
            (annual(rows, "total", "ci_lower") <= totals) & (totals <= annual(rows, "total", "ci_upper"))
        )
        true = {"totals": np.exp(np.polyfit(range(15), np.log(totals), 1)[0]), "year effects": 1.03}
        for trend in rows["trends"]:
            hits[trend["basis"]].append(trend["ci_lower"] <= true[trend["basis"]] <= trend["ci_upper"])
        slopes["raw"].append(np.exp(np.polyfit(range(15), np.log(annual(rows, "observed_total")), 1)[0]))
        slopes["index"].append(rows["trends"][0]["median"])
    shares = {name: float(np.mean(values)) for name, values in (hits | slopes).items()}
    print(shares)
    assert shares["raw"] < 0.98
    assert shares["index"] == pytest.approx(1.03, abs=0.002)
    assert 0.92 <= shares["total"] <= 0.98
    assert min(shares["totals"], shares["year effects"]) >= 0.88  # 2.5 standard errors below 95%, with 60 studies.


def test_summing_sites_out_agrees_with_sampling_them_in_pymc():
    """Few sites and small counts, where a normal approximation alone would not do."""
    counts = simulate_sites(1, sites=6, years=5, dispersion=0.8)[0].with_columns(pl.col("count") // 8)
    data = lay_out(counts, SiteIndex())
    with pm.Model() as model:
        level = pm.Normal("level", Marginal(data, 2).level, 3)
        sites = level + pm.LogNormal("spread", 0, 1) * pm.Normal("z", shape=len(data.sites))
        walk = pm.math.concatenate([np.zeros(1), pm.math.cumsum(pm.Normal("steps", shape=4))])
        years = pm.Deterministic("years", walk - walk.sum() / 5)
        mean = pm.math.exp(sites[data.site] + years[data.occasion])
        pm.NegativeBinomial("y", mu=mean, alpha=1 / (pm.HalfNormal("cv", 2) ** 2 + 1e-5), observed=data.count)
    expected = Inputs("test", {}).sample(model, None, advice=Advice(0.95))["years"]
    found = analyse("site_index", {}, {"site_counts": counts}).posteriors["P"]["posterior"]["year_effect"][0].to_numpy()
    assert found.mean(axis=0) == pytest.approx(expected.mean(axis=0), abs=0.12 * expected.std(axis=0).max())
    assert found.std(axis=0) == pytest.approx(expected.std(axis=0), rel=0.1)


def test_lower_bounds_are_filled_upwards_and_not_taken_as_counts():
    counts, totals = simulate_sites(2, missing=0, years=6)
    cut = (pl.col("year") == 1984) & (pl.col("count") >= 15)  # That year, observers stopped at "15+".
    capped = counts.with_columns(
        count=pl.when(cut).then(15.0).otherwise("count"), qualifier=pl.when(cut).then(pl.lit("at_least"))
    )
    rows = index(capped)["estimates"]
    row = one(rows, "total", year=1984)
    assert one(rows, "observed_total", year=1984)["median"] < row["ci_lower"] < totals[3] < row["ci_upper"]
    model = Marginal(lay_out(capped, SiteIndex()), 2)
    model.recentre(point := model.start + 0.05)
    differences = [
        (model(point + h).log_density - model(point - h).log_density) / 2e-5 for h in 1e-5 * np.eye(len(point))
    ]
    assert model(point, gradient=True).gradient == pytest.approx(differences, rel=1e-3, abs=0.01)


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
    assert any("TRIM" in line and "no zeros" in line for line in built.summary.findings)
