"""Real breeding and ringing records against published values: Wiegers et al. (2022), a JAGS rerun of their model,
Schaub and Kéry's peregrine model, and maximum-likelihood fits."""

import json

import polars as pl
import pytest

from tests.helpers import cli, one


@pytest.mark.parametrize(
    ("parameter", "year", "mean", "sd"),
    [
        ("clutch_size", None, 8.156, 0.048),
        ("hatch_rate", None, 0.9581, 0.0014),
        ("nest_success", None, 0.380, 0.011),
        ("nest_success_with_renesting", None, 0.583, 0.012),
        ("chick_survival", None, 0.182, 0.022),
        ("chick_survival", 2018, 0.246, 0.035),
        ("chick_survival", 2019, 0.161, 0.023),
        ("chick_survival", 2020, 0.271, 0.016),
        ("adult_survival", None, 0.711, 0.026),
        ("recovery_rate", None, 0.105, 0.010),
        ("reproductive_rate", None, 0.399, 0.051),
        ("growth_rate", None, 0.9835, 0.0092),
    ],
)
def test_mallard_rates(example, parameter, year, mean, sd):
    row = one(example("mallard").estimates, parameter, year=year)
    assert row["mean"] == pytest.approx(mean, abs=sd / 4)
    assert row["sd"] == pytest.approx(sd, rel=0.15)


def test_mallard_sensitivity_and_ltre(example):
    table = example("mallard").query("from results.sensitivity")

    def values(measure):
        return dict(table.filter(measure=measure)["rate", "value"].rows())

    published = {
        "clutch_size": 0.04,
        "hatch_rate": 0.30,
        "nest_success_with_renesting": 0.51,
        "chick_survival": 1.61,
        "adult_survival": 1.41,
    }
    assert values("sensitivity") == pytest.approx(published, abs=0.04)
    assert values("ltre_contribution") == pytest.approx(
        {"clutch_size": -0.07, "chick_survival": -0.52, "adult_survival": 0.06}, abs=0.03
    )
    found = values("correlation_with_reproduction")
    assert max(found, key=found.get) == "chick_survival"


def test_the_age_and_year_model_of_ducklings_has_most_support(example):
    models = example("mallard").query("select model from results.model_comparison order by rank")["model"]
    assert len(models) == 4
    assert models[0] == "age and year"


def test_mallard_years_without_data_are_marked_and_every_data_set_is_checked(example):
    built = example("mallard")
    marked = built.estimates.filter(flag="no_data")
    assert marked.filter(parameter="clutch_size")["year"].to_list() == [2014]
    assert marked.filter(parameter="chick_survival")["year"].to_list() == list(range(2003, 2018))
    assert "few_data" in one(built.estimates, "chick_survival")["flag"]
    verdicts = dict(built.query("select data, verdict from results.predictive_checks").rows())
    assert len(verdicts) == 6
    # Clutch sizes have a variance well below their mean, and eggs in one nest fail together.
    assert (verdicts["clutches"][:4], verdicts["hatching"][:4], verdicts["annual_totals"]) == ("less", "more", "fits")


@pytest.mark.parametrize(
    ("analysis", "parameter", "mean", "tolerance"),
    [
        ("ring_survival", "first_year_survival", 0.602, 0.041 / 2),
        ("ring_survival", "adult_survival", 0.809, 0.027 / 2),
        ("ring_survival", "recovery_rate", 0.096, 0.008 / 2),
        ("integrated", "first_year_survival", 0.595, 0.06),
        ("integrated", "adult_survival", 0.780, 0.06),
        ("integrated", "brood_size", 1.424, 0.06),
    ],
)
def test_peregrine_rates(example, analysis, parameter, mean, tolerance):
    assert one(example("peregrine").estimates, parameter, analysis=analysis)["mean"] == pytest.approx(
        mean, abs=tolerance
    )


def test_the_duckling_survival_that_mallards_need_makes_their_projection_level(example):
    built = example("mallard")
    needed = dict(built.query("select subject, value from results.solutions").rows())
    assert needed["hatch_rate"] is None
    arguments = ["--out", built.paths.out, "--start-size", 10**6, "--format", "json"]
    path = json.loads(
        cli("scenario", built.paths.study, "--rate", f"chick_survival={needed['chick_survival']}", *arguments).stdout
    )
    assert (path[-1]["median"] / 10**6) ** (1 / 20) == pytest.approx(1, abs=0.005)


def test_reindeer_match_the_change_in_ratio_model(example, shared):
    built = example("reindeer", "reindeer-snohetta")
    assert 0.93 <= one(built.estimates, "natural_survival")["median"] <= 0.99
    assert one(built.estimates, "young_per_female")["median"] == pytest.approx(0.69, abs=0.03)
    computed = pl.read_csv(shared / "data/reindeer-snohetta/computed.csv").filter(
        pl.col("parameter").str.contains("after")
    )
    ours = built.estimates.filter(parameter="size_after_removals").sort("year")["median"][:23]
    assert ((ours / computed["median"] - 1).abs() <= 0.1).sum() >= 20
    assert built.query("select attempts from results.fits").item() == 1


def test_the_mallards_first_screen_leads_to_duckling_survival_and_quotes_no_identity(example):
    found = example("mallard").query("from results.findings")
    [cause] = found.filter(kind="cause", is_headline=True).to_dicts()
    assert (cause["parameter"], cause["text"].startswith("The fall in chick survival")) == ("chick_survival", True)
    assert found.filter(kind="leverage")["parameter"].to_list() == ["chick_survival"]
    [mean] = found.filter(kind="recorded_rate", parameter="chick_survival").to_dicts()
    assert mean["median"] == pytest.approx((0.246 + 0.161 + 0.271) / 3, abs=0.01)
