"""Stated chances of eradication and of absence, beside what happened in simulated campaigns."""

from collections.abc import Container, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models_bayes.fitting.results import Results
from models_bayes.fitting.stored import StoredFit
from models_bayes.management.dynamics import read_dynamics
from models_bayes.management.questions import answer
from simulators.campaigns import Campaign, simulate_campaign
from simulators.studies import analyse_study, checked_marts, write_study
from stifftail.demo import as_csv
from stifftail.errors import FitError
from stifftail.study.management import Scenarios
from stifftail.study.read import read_study

MULTIPLES, YEARS_AHEAD = (1, 2, 4), (3, 6, 10)
QUESTIONS = ("eradication", "absence")
TRUE_FUTURES = 30
BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.001)


class Claim(NamedTuple):
    seed: int
    question: str
    stated: float | None
    """The chance that the model stated, or None where it gave no answer."""
    real: float


def score_campaigns(
    model: str, seeds: Iterable[int], folder: Path, questions: Container[str] = QUESTIONS, **sampler: Any
) -> Iterator[Claim]:
    """Score one model, with every default. `harvest_model` reads counts too; `depletion` only catch and effort."""
    campaigns = {
        (seed, question): campaign
        for seed in seeds
        for question, campaign in zip(QUESTIONS, simulate_campaign(seed), strict=True)
        if campaign and question in questions
    }
    kinds = ("removals",) if model == "depletion" else ("counts", "removals")
    files = {
        f"{kind}.csv": as_csv(
            [{"population": str(key), **row} for key, c in campaigns.items() for row in getattr(c, kind)]
        )
        for kind in kinds
    }
    sources = [{"kind": kind, "path": f"{kind}.csv"} for kind in kinds]
    write_study(folder, files, sources=sources, sampler=sampler, analyses={model: {}})
    marts, study = checked_marts(folder), read_study(folder / "study.yml")
    for (seed, question), campaign in campaigns.items():
        try:
            results = analyse_study(study, marts, str((seed, question)))[model]
        except FitError:
            results = Results(model)
        if not results.posteriors:
            yield Claim(seed, question, None, np.nan)
        elif question == "absence":
            stated = [row["median"] for row in results.rows["estimates"] if row["parameter"] == "absence_probability"]
            yield Claim(seed, question, stated[0] if stated else 0.0, float(not len(campaign.world.male)))
        else:
            yield from _eradication(seed, campaign, results)


def _eradication(seed: int, campaign: Campaign, results: Results) -> Iterator[Claim]:
    [posterior] = [groups["posterior"] for groups in results.posteriors.values()]
    dynamics, rng = read_dynamics(StoredFit.of(posterior)), np.random.default_rng(seed)
    for multiple in MULTIPLES:
        effort = multiple * float(np.mean(campaign.efforts[-3:]))
        asked = {"years": max(YEARS_AHEAD), "trajectories": 2000, "projections": [{"name": "x", "effort": effort}]}
        settings = Scenarios.model_validate(asked)
        _, rows = answer(settings.questions[0], dynamics, settings, seed)
        took = np.array([campaign.world.years_to_eradicate(effort, max(YEARS_AHEAD), rng) for _ in range(TRUE_FUTURES)])
        for years in YEARS_AHEAD:
            yield Claim(seed, "eradication", rows[years]["eradication_probability"], float(np.mean(took <= years)))


class Band(NamedTuple):
    name: str
    campaigns: int
    stated: float
    real: float
    error: float
    """The standard error of the stated chance less the real one, taking each campaign as one observation."""


def calibration(claims: list[Claim]) -> list[Band]:
    bands = []
    for low, high in pairwise(BANDS):
        if mine := [claim for claim in claims if claim.stated is not None and low <= claim.stated < high]:
            seeds, stated, real = np.array([(claim.seed, claim.stated, claim.real) for claim in mine]).T
            gaps = np.bincount(np.unique(seeds, return_inverse=True)[1], real - stated - np.mean(real - stated))
            error = float(np.sqrt(np.sum(gaps**2)) / len(mine))
            bands.append(Band(f"{low:.0%} to {high:.0%}", len(gaps), stated.mean(), real.mean(), error))
    return bands
