"""Nests that are checked at regular visits, against simulated nests."""

import numpy as np
import polars as pl
import pytest

from simulators.studies import analyse
from stifftail.study.schema import Sampler
from tests.helpers import QUICK, one

VISIT_DAYS, NEST_DAYS = 7, 28


def visited_nests(early, late):
    """Fit 1,000 nests, whose daily survival is one value in their first week and another after it."""
    daily = np.where(np.arange(NEST_DAYS) < VISIT_DAYS, early, late)
    days_lived = np.cumprod(np.random.default_rng(0).random((1000, NEST_DAYS)) < daily, axis=1).sum(axis=1)
    nests = pl.DataFrame({"days_survived": days_lived // VISIT_DAYS * float(VISIT_DAYS)}).with_columns(
        population=pl.lit("P"), year=2020, days_to_failure=pl.when(pl.col("days_survived") < NEST_DAYS).then(VISIT_DAYS)
    )
    marts = {"nest_histories": nests.group_by(pl.all(), maintain_order=True).len("nests")}
    return analyse("nest_survival", {}, marts, sampler=Sampler(**QUICK)).rows


def test_weekly_visits_give_the_daily_rate_and_pass_the_check_unless_that_rate_changes():
    sound = visited_nests(0.97, 0.97)
    assert one(sound["estimates"], "daily_nest_survival")["median"] == pytest.approx(0.97, abs=0.003)
    assert sound["predictive_checks"][0]["p_value"] > 0.025
    assert visited_nests(0.93, 0.98)["predictive_checks"][0]["p_value"] < 0.025
