"""A study's own Python function adds to a model, and `stifftail.model` opens the result."""

import numpy as np
import pymc as pm
import pytest

import stifftail
from simulators.studies import write_study
from tests.helpers import QUICK, edit_study, one

OWN = """from pathlib import Path

import pymc as pm

from sizes import NESTS


def add_hatching(model, population):
    hatched = int((Path(__file__).parent / "hatched.txt").read_text())
    pm.Binomial("more_failures", 1000, 1 - model["daily_nest_survival_typical"], observed=60)
    pm.Binomial("hatched", NESTS, pm.Beta("share_hatched", 1, 1), observed=hatched)
    pm.Deterministic("daily_risk", 1 - model["daily_nest_survival"], dims="year")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    files = {"nests.csv": "year,exposure_days,failures\n2020,600,10\n2021,400,10\n", "own.py": OWN}
    return write_study(
        tmp_path_factory.mktemp("own"),
        files | {"sizes.py": "NESTS = 98\n", "hatched.txt": "29"},
        sources=[{"kind": "nest_exposure", "path": "nests.csv"}],
        analyses={"nest_survival": {"extend": "own.py:add_hatching"}},
        sampler=QUICK,
    )


def test_its_results_reach_the_tables_and_the_report_and_any_change_forces_a_refit(folder):
    built = stifftail.build(folder)
    assert one(built.estimates, "share_hatched")["mean"] == pytest.approx(0.3, abs=0.01)
    assert one(built.estimates, "daily_risk", year=2021)["mean"] == pytest.approx(80 / 2000, abs=0.001)
    assert set(built.posterior("nest_survival")["log_likelihood"]) == {"nest_failures", "more_failures", "hatched"}
    assert all(text in built.report.read_text(encoding="utf-8") for text in ("share_hatched", "own.py:add_hatching"))
    assert stifftail.build(folder).summary.fitted == []
    stifftail.release(folder, "first")

    (folder / "sizes.py").write_text("NESTS = 58\n")
    assert one(stifftail.build(folder).estimates, "share_hatched")["mean"] == pytest.approx(0.5, abs=0.015)
    steps = stifftail.diff(folder, "first", explain=True)["steps"]
    assert [step["cause"] for step in steps if step["parameter"] == "share_hatched"] == ["settings"]
    (folder / "hatched.txt").write_text("47")
    assert one(stifftail.build(folder).estimates, "share_hatched")["mean"] == pytest.approx(0.8, abs=0.015)


def test_an_opened_model_has_the_addition_and_can_be_changed_again(folder):
    with stifftail.model(folder, "nest_survival") as model:
        pm.Binomial("yet_more", 2000, 1 - model["daily_nest_survival_typical"], observed=160)
    draws = stifftail.sample(model, seed=2)
    assert float(draws["posterior"]["daily_risk"].mean()) == pytest.approx(240 / 4000, abs=0.001)
    assert np.mean(draws["posterior_predictive"]["yet_more"].to_numpy()) == pytest.approx(120, abs=3)
    with pytest.warns(UserWarning, match="failed its diagnostics"):
        assert stifftail.sample(model, draws=20, tune=20, min_ess=1000)["posterior"].sizes["draw"] == 20
    with pytest.raises(stifftail.StudyError, match="chains"):
        stifftail.sample(model, chian=2)


@pytest.mark.parametrize(
    ("named", "said"),
    [
        ("faulty.py:add", r"extend: faulty\.py, line 2: KeyError"),
        ("faulty.py:ad", 'has no function "ad"'),
        ("missing.py:add", "there is no file"),
        ("faulty", "write a file and a function"),
    ],
)
def test_a_fault_in_it_is_named(folder, named, said):
    (folder / "faulty.py").write_text("def add(model, population):\n    model['survival']\n")
    edit_study(folder, analyses={"nest_survival": {"extend": named}})
    with pytest.raises(stifftail.StudyError, match=said):
        stifftail.build(folder)
