"""What the removal records leave out: whole years, which are unknown unless the study says, and a share of each."""

from typing import NamedTuple

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Flags, Results
from stifftail.core.years import year_list
from stifftail.study.background import Removals
from stifftail.study.base import Beta


class Gaps(NamedTuple):
    years: list[int]
    flags: Flags


def unknown_removals(results: Results, inputs: Inputs, population: str, years: list[int], treatment: str) -> Gaps:
    """Those of `years` whose removals are not known, with a caveat among the notes."""
    stated, recorded = inputs.background.removals_of(population), set(inputs.of("monthly_removals", population)["year"])
    unknown = stated.unknown_years(years, recorded)
    flags = gap_flags(stated, unknown, recorded, treatment)
    for text in flags.values():
        results.note(population, text, caveat=True)
    return Gaps(unknown, flags)


def reported_share(results: Results, inputs: Inputs, population: str) -> np.ndarray | float:
    share = inputs.background.removals_of(population).reported
    if share != 1:
        results.prior(population, "reported_share", share)
    return inputs.rng("reported", population).beta(*share.shapes, EXACT_DRAWS) if isinstance(share, Beta) else share


def gap_flags(stated: Removals, unknown: list[int], recorded: set[int], treatment: str) -> Flags:
    """`treatment` ends the sentence that names the years."""
    if not unknown:
        return {}
    text = f"No removals are on record for {year_list(unknown)}, so {treatment}."
    first = min(recorded, default=0)
    if stated.began is None and unknown[0] < first:
        text += f" If there were none before {first}, set `removals: {{began: {first}}}`."
    if unknown[-1] > first > 0:
        text += " If a year with no records had none, set `removals: {missing_years: none}`."
    return {"unknown_removals": text}
