"""The real workbooks against the reference tables and the values in Tableau et al. (2024) and its 2021 draft."""

import polars as pl
import pytest
import yaml

import stifftail
from simulators.studies import write_study
from tests.helpers import ROOT, assert_close, one


@pytest.fixture(scope="module")
def built(example):
    return example("ruddy-duck")


def test_annual_inputs_match_the_reference(built, shared):
    expected = pl.read_csv(shared / "reference" / "ruddy_duck_inputs.csv", try_parse_dates=True).sort(
        "population", "year"
    )
    found = built.query("from marts.annual_inputs where count is not null order by population, year").fill_null(0)
    assert len(found) == len(expected) == 90
    for column in expected.columns:
        if "removed" in column:
            assert found[column].to_list() == pytest.approx(expected[column].to_list(), abs=0.01)
        else:
            assert found[column].to_list() == expected[column].to_list()


def test_annual_rates_match_the_reference_and_no_others_are_given(built, shared):
    expected = pl.read_csv(shared / "reference" / "ruddy_duck_rates.csv").to_dicts()
    estimates = built.estimates.to_dicts()
    for row in expected:
        found = one(
            estimates, row["parameter"], analysis=row["analysis"], population=row["population"], year=row["year"]
        )
        assert_close(found, row["median"], row["ci_lower"], row["ci_upper"], 0.005, 0.015)
    annual = [
        r for r in estimates if r["year"] and r["parameter"] == "adult_survival" and r["analysis"].endswith("ratio")
    ]
    assert len(annual) == 25 + 9


@pytest.mark.parametrize(
    ("analysis", "population", "parameter", "period", "published", "ends"),
    [
        ("plumage_ratio", None, "adult_male_share", "all", (0.60, 0.59, 0.61), 0.03),
        ("growth", "GB", "maximum_growth", "all", (1.45, 1.36, 1.55), 0.03),
        ("growth", "FR", "maximum_growth", "all", (1.52, 1.25, 1.88), 0.06),
        ("growth", "GB", "maximum_recruitment", "all", (0.60, 0.42, 0.78), 0.03),
        ("growth", "FR", "maximum_recruitment", "all", (0.68, 0.36, 1.06), 0.06),
        ("growth", "GB", "growth_rate", "slower growth", (1.06, 1.04, 1.07), 0.03),
        ("culling", "GB", "growth_rate", "high culling", (0.56, 0.53, 0.59), 0.03),
        ("culling", "FR", "growth_rate", "high culling", (0.97, 0.94, 1.00), 0.03),
        ("culling", "GB", "adult_survival", "high culling", (0.44, 0.42, 0.46), 0.03),
        ("culling", "FR", "adult_survival", "high culling", (0.62, 0.59, 0.64), 0.03),
        ("culling", "GB", "recruitment", "high culling", (0.13, 0.11, 0.15), 0.03),
        ("culling", "FR", "recruitment", "high culling", (0.32, 0.29, 0.34), 0.03),
    ],
)
def test_published_estimates(built, analysis, population, parameter, period, published, ends):
    row = one(built.estimates, parameter, analysis=analysis, population=population, period=period)
    assert_close(row, *published, ends=ends)


@pytest.mark.parametrize(
    ("population", "survival", "recruitment", "before"), [("GB", -0.41, -0.47, 0.534), ("FR", -0.23, -0.36, 1 - 0.816)]
)
def test_published_effects_of_high_culling(built, population, survival, recruitment, before):
    def median(parameter):
        return one(built.estimates, parameter, population=population, period="high culling")["median"]

    assert (median("survival_drop"), median("recruitment_drop")) == pytest.approx((survival, recruitment), abs=0.02)
    assert median("removed_before_breeding_share") == pytest.approx(before, abs=0.01)


def test_the_drafts_definition_of_population_size(shared, tmp_path):
    study = yaml.safe_load((ROOT / "examples/ruddy-duck/study.yml").read_text())
    study["analyses"] = {
        name: study["analyses"][name] | {"population_size": "count_less_removals"}
        for name in ("plumage_ratio", "removal_age_ratio")
    }
    # The draft's French maximum, 1.08 in 2016, arises only if six immatures shot in May 2015 are subtracted too.
    study["season"] = {"young_month": 6}
    estimates = stifftail.build(write_study(tmp_path, **study), data=shared / "data/ruddy-duck").estimates
    annual = estimates.filter(pl.col("year").is_not_null(), analysis="plumage_ratio")
    for population, parameter, published in [
        ("GB", "recruitment", (0.06, 0.27)),
        ("FR", "recruitment", (0.08, 0.76)),
        ("GB", "adult_survival", (0.21, 0.68)),
        ("FR", "adult_survival", (0.39, 1.08)),
    ]:
        medians = annual.filter(population=population, parameter=parameter)["median"]
        assert (medians.min(), medians.max()) == pytest.approx(published, abs=0.02)
    assert one(estimates, "recruitment_ratio")["median"] == pytest.approx(1 - 0.44, abs=0.02)
    assert one(estimates, "adult_survival_ratio")["median"] == pytest.approx(1.31, abs=0.02)


def test_the_field_logs_faults_are_listed_by_row_and_accepted(built):
    for check, rows in {"undated": [11, 13, 14, 15], "classes_exceed_total": [2186, 3646, 3849, 4626, 4634]}.items():
        issues = built.issues.filter(check_name=check, source_file="fr_field_log.xlsx")
        assert issues["source_row"].to_list() == rows
        assert issues["accepted_reason"].null_count() == 0


def test_every_row_and_bird_is_accounted_for(built):
    ledger = built.query("from quality.row_ledger order by source_id")
    assert ledger["rows_read"].to_list() == [35229, 7469, 139, 5654, 5654]
    assert (ledger["rows_used"] + ledger["rows_set_aside"]).equals(ledger["rows_read"])
    assert ledger["birds_used"][1] == pytest.approx(12316, abs=0.01)
    assert ledger.select("eggs_used", "removed_set_aside").row(4) == (20, 90)


def test_survival_above_one_is_flagged_and_not_clipped(built):
    row = one(built.estimates, "adult_survival", analysis="plumage_ratio", population="FR", year=2003)
    assert row["median"] > 1
    assert row["flag"] == "survival_above_one"


def test_the_regressions_need_no_second_attempt(built):
    fits = built.query("from results.fits where analysis in ('growth', 'culling')")
    assert fits["attempts"].to_list() == [1, 1]
