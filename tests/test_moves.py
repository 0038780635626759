"""Telling a move from Monte Carlo error, and splitting it into steps."""

import numpy as np

from stifftail.core.moves import is_noise, split_moves


def estimate(median, sd=0.1, ess=None):
    key = {"analysis": "a", "population": "P", "parameter": "adult_survival", "year": None, "period": "all"}
    return key | {"median": median, "sd": sd, "ess_bulk": ess}


def test_other_draws_of_one_posterior_are_no_move_but_half_a_standard_deviation_is():
    rng = np.random.default_rng(0)
    pairs = np.median(rng.normal(0, 1, (500, 2, 1000)), axis=2)
    assert all(is_noise(estimate(a, 1, 1000), estimate(b, 1, 1000)) for a, b in pairs)
    assert not any(is_noise(estimate(a, 1, 1000), estimate(b + 0.5, 1, 1000)) for a, b in pairs)


def test_a_step_within_monte_carlo_error_joins_a_real_one():
    stages = {"software": 0.801, "settings": 0.7, "revised data": 0.699, "new data": 0.75}
    steps = split_moves([estimate(0.8)], {cause: [estimate(median)] for cause, median in stages.items()})
    assert [(s["cause"], s["before"], s["after"]) for s in steps] == [("settings", 0.8, 0.7), ("new data", 0.7, 0.75)]
    [step] = split_moves([estimate(0.8)], {"software": [estimate(0.801)], "new data": [estimate(0.804)]})
    assert (step["before"], step["after"], step["is_noise"]) == (0.8, 0.804, True)
