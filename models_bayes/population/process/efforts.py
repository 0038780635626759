"""The effort that a model may use, and what it caught."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models_bayes.population.process.removal_hazard import Method
from stifftail.core.messages import Flags, Message
from stifftail.study.base import Span

UNMATCHED = 5
"""A year's effort is not used if it found nothing while this many were removed with no effort on record."""


def usable_effort(searches: pl.DataFrame, years: Span) -> pl.DataFrame:
    """The searches, with a null effort where it is not to be used, and without those that never took place."""
    effort, removed = pl.col("effort"), pl.col("removed")
    found_nothing = removed.filter(effort > 0).sum().over("year") == 0
    is_apart = found_nothing & (removed.filter(effort.is_null()).sum().over("year") >= UNMATCHED)
    is_wanted = pl.col("year").is_between(*years.ends).fill_null(True)
    rows = searches.with_columns(pl.when(is_wanted & ~is_apart & (effort > 0)).then(effort))
    rows = rows.with_columns(pl.when(removed.filter(effort > 0).sum().over("method", "effort_unit") > 0).then(effort))
    return rows.filter(effort.is_not_null() | (removed > 0))


def unproven_methods(searches: pl.DataFrame) -> Flags:
    """A caveat on any methods that never caught anything, since nothing shows what their searches would find."""
    caught = searches.filter(pl.col("effort") > 0).group_by("method", "effort_unit").agg(pl.sum("removed"))
    unproven = sorted(Method(name, unit).label for name, unit, removed in caught.rows() if not removed)
    return [Message("unproven_methods", methods=unproven)] if unproven else []


def methods_of(searches: pl.DataFrame) -> list[Method]:
    """The methods that have an effort on record. A method recorded in two units counts as two."""
    pairs = searches.drop_nulls("effort").select("method", "effort_unit").unique().sort("method", "effort_unit")
    return [Method(*pair) for pair in pairs.rows()]


@dataclass(frozen=True)
class Efforts:
    """Effort and catch by census year and method. The years run on past the last census if the searches do."""

    methods: list[Method]
    spent: np.ndarray
    """The effort spent, which is 0 where none is on record."""
    caught: np.ndarray

    @classmethod
    def of(cls, searches: pl.DataFrame, years: np.ndarray, wanted: Span) -> "Efforts":
        rows = usable_effort(searches, wanted).filter(pl.col("year") >= years[0]).drop_nulls("effort")
        methods = methods_of(rows.filter(pl.col("year") <= years[-1]))
        last = max([years[-1], *rows["year"]])
        spent, caught = np.zeros((2, last - years[0] + 1, len(methods)))
        for year, name, unit, effort, removed in rows["year", "method", "effort_unit", "effort", "removed"].rows():
            if (method := Method(name, unit)) in methods:
                spent[year - years[0], methods.index(method)] += effort
                caught[year - years[0], methods.index(method)] += removed
        return cls(methods, spent, caught)
