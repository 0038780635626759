"""The multi-species indicator, against a published series and closed forms."""

import numpy as np
import polars as pl
import pytest

from models_bayes.index.indicator import smoother
from simulators.studies import analyse
from stifftail.errors import StudyError
from tests.helpers import one


def indicator(series, se=0.0, **settings):
    rows = [(name, year, float(value), se * value) for name, values in series.items() for year, value in values.items()]
    table = pl.DataFrame(rows, ["population", "year", "index", "se"], orient="row")
    return analyse("indicator", settings, {"indices": table, "site_counts": table.clear()}).rows


def path(rows, population=None):
    return [
        row["median"] for row in rows["estimates"] if (row["parameter"], row["population"]) == ("index", population)
    ]


def test_the_butterflies_match_their_chained_geometric_mean(example):
    estimates = example("butterflies", "butterflies-specialists").estimates
    found = [one(estimates, "index", year=year)["median"] for year in (1977, 2000, 2017)]
    assert found == pytest.approx([33.4, 28.8, 23.8], rel=0.05)
    trend = one(estimates, "growth_rate", period="all")
    assert (trend["median"], trend["sd"]) == pytest.approx((0.990, 0.003), abs=0.001)


def test_a_late_species_joins_at_the_level_of_the_others_and_a_leap_is_capped():
    series = {"A": {1: 100, 2: 50, 3: 50, 4: 50}, "B": {2: 7, 3: 28, 4: 28_000}}
    rows = indicator(series, groups={"Just A": ["A"]})
    assert path(rows) == pytest.approx([100, 50, 100, 100 * 10**0.5])
    assert path(rows, "Just A") == pytest.approx([100, 50, 50, 50])


def test_the_interval_of_one_year_is_that_of_its_two_ends():
    rows = indicator({name: dict.fromkeys(range(1, 9), 100) for name in "ABCD"}, se=0.1)
    last = one(rows["estimates"], "index", year=8)
    assert np.log(last["ci_upper"] / 100) == pytest.approx(1.96 * 0.1 * (2 / 4) ** 0.5, rel=0.08)


def test_species_are_shared_among_the_trend_classes():
    growth = {"A": 1.1, "B": 1.02, "C": 0.9, "D": 0.9}
    rows = indicator({name: {year: rate**year for year in range(1, 13)} for name, rate in growth.items()}, se=0.02)
    shares = {
        row["trend_class"]: row["share"] for row in rows["trend_classes"] if row["period"] == "all" and row["species"]
    }
    assert shares == {"strong increase": 0.25, "moderate increase": 0.25, "steep decline": 0.5}


def test_years_that_no_species_links_are_left_out_and_named():
    rows = indicator({"A": {1: 1, 2: 2}, "B": {3: 5, 4: 5, 5: 10}})
    assert path(rows) == pytest.approx([100, 100, 200])
    assert "No species links 1-2" in one(rows["estimates"], "growth_rate", period="all")["flag_note"]


def test_the_smoother_keeps_a_line_and_has_the_freedom_asked_for():
    years = np.array([1, 2, 3, 5, 6, 7, 8, 11, 12, 13])
    matrix = smoother(years, 3)
    assert (np.trace(matrix), matrix @ years) == (pytest.approx(3), pytest.approx(years))


def test_a_wrong_scale_or_member_is_refused():
    for settings, message in (({"scale": "log"}, "no logarithm"), ({"groups": {"G": ["Z"]}}, 'population "Z"')):
        with pytest.raises(StudyError, match=message):
            indicator({"A": {1: 100, 2: 90}}, **settings)


def test_a_change_lost_to_a_gap_or_the_cap_is_named_and_a_gap_can_be_bridged():
    series = {"Flat": dict.fromkeys(range(1, 5), 100), "Gap": {1: 100, 4: 25}, "Spike": {1: 100, 2: 2, 3: 20, 4: 100}}
    assert one(indicator(series)["estimates"], "growth_rate", period="all")["flag"].startswith("gaps, capped")
    assert path(indicator(series, gaps="bridge", cap=100))[-1] == pytest.approx(100 * 0.25 ** (1 / 3))
