"""What the removal records leave out: whole years, which are unknown unless the study says, and a share of each."""

from typing import NamedTuple

import numpy as np

from models_bayes.fitting.inputs import EXACT_DRAWS, Inputs
from models_bayes.fitting.results import Results
from stifftail.core.messages import Flags, Message
from stifftail.study.background import Removals
from stifftail.study.base import Beta


class UnknownYears(NamedTuple):
    """The years whose removals are not known, and the flag for a result that they bear on."""

    years: list[int]
    flags: Flags


def unknown_removals(results: Results, inputs: Inputs, population: str, years: list[int], user: str) -> UnknownYears:
    """Find those of `years` whose removals are not known, and record a caveat. `user` is as in `gap_flags`."""
    stated, recorded = inputs.background.removals_of(population), set(inputs.of("monthly_removals", population)["year"])
    unknown = stated.unknown_years(years, recorded)
    flags = gap_flags(stated, unknown, recorded, user)
    results.caveat(population, *flags)
    return UnknownYears(unknown, flags)


def reported_share(results: Results, inputs: Inputs, population: str) -> np.ndarray | float:
    """The share of removals that are on record: the study's number, or draws from its prior."""
    share = inputs.background.removals_of(population).reported
    if share != 1:
        results.prior(population, "reported_share", share)
    return inputs.rng("reported", population).beta(*share.shapes, EXACT_DRAWS) if isinstance(share, Beta) else share


def gap_flags(stated: Removals, unknown: list[int], recorded: set[int], user: str) -> Flags:
    """The flag for years with unknown removals. `user` is `culling`, `sustainable_take` or `population_model`."""
    if not unknown:
        return []
    first = min(recorded, default=0)
    may_begin_late = stated.began is None and unknown[0] < first
    flag = Message(
        "unknown_removals",
        years=unknown,
        user=user,
        first_record=first if may_begin_late else None,
        has_later_gaps=unknown[-1] > first > 0,
    )
    return [flag]
