"""The study's calendar. A month that the study leaves out follows from those it states."""

from calendar import month_name
from typing import Annotated, Self

from pydantic import Field, model_validator

from stifftail.study.base import Month, Settings

NEAR_MONTHS = 3
"""Census months no further apart than this are one survey, so a season cannot start between them."""


class Season(Settings):
    """The calendar of the study."""

    start_month: Month = 7
    """Month in which a season starts; it is named for the year it ends in. Left out, it never parts census months."""
    census_months: Annotated[list[Month], Field(min_length=1)] = [12, 1]
    """Months of the census, the plumage sample and the midwinter removals. Left out, January if seasons start then."""
    breeding_month: Month = 6
    """Removals before the first day of this month are before breeding. Left out, a month after any `young_month`."""
    young_month: Month = 5
    """Immatures removed from this month on are young of the new year. Left out, a month before `breeding_month`."""

    @model_validator(mode="after")
    def _months_agree(self) -> Self:
        stated = self.model_fields_set
        if parted := _parted(self.census_months, self.start_month):
            if "census_months" not in stated:
                self.set_default("census_months", [self.start_month])
            elif "start_month" not in stated:
                self.set_default("start_month", _start_that_fits(self.census_months))
            else:
                raise ValueError(
                    f"a season that starts in {month_name[self.start_month]} puts the census months "
                    f"{month_name[parted[0]]} and {month_name[parted[1]]} of one survey in two seasons. "
                    f"Set `start_month: {_start_that_fits(self.census_months)}`, or change `census_months`."
                )
        if "breeding_month" in stated and "young_month" not in stated:
            before = _later(self.breeding_month, -1)
            self.set_default("young_month", self.breeding_month if before in self.census_months else before)
        if "young_month" in stated and "breeding_month" not in stated and self.young_month not in (5, 6):
            self.set_default("breeding_month", _later(self.young_month, 1))
        return self

    @property
    def census_months_in_order(self) -> list[int]:
        return sorted(set(self.census_months), key=lambda month: (month - self.start_month) % 12)

    @property
    def months_from_breeding_to_young(self) -> int:
        """Negative where young appear before `breeding_month`, as they do by default."""
        return (self.young_month - self.breeding_month + 6) % 12 - 6

    def doubts(self) -> list[str]:
        """What could put a dated removal on the wrong side of breeding."""
        stated, found = self.model_fields_set, []
        in_northern_winter = bool({12, 1, 2} & set(self.census_months))
        if not in_northern_winter and not stated & {"breeding_month", "young_month"}:
            found.append(
                "Removals are timed against breeding in June, a default for a census in the northern winter. "
                "State `season.breeding_month`."
            )
        lead = -self.months_from_breeding_to_young
        with_young = {_later(self.young_month, step) for step in range(1, lead)}
        if with_young & set(self.census_months) or abs(lead) > NEAR_MONTHS + 1:
            found.append(
                f"Immatures count as young of the new year from {month_name[self.young_month]}, which does not fit "
                f"breeding in {month_name[self.breeding_month]} and the census months. Check `season.young_month`."
            )
        return found


def _later(month: int, months: int) -> int:
    return (month - 1 + months) % 12 + 1


def _parted(census_months: list[int], start_month: int) -> tuple[int, int] | None:
    """The two census months of one survey between which such a season would start."""
    ordered = sorted(set(census_months), key=lambda month: (month - start_month) % 12)
    gaps = [(ordered[at] - ordered[at - 1]) % 12 for at in range(len(ordered))]
    return (ordered[-1], ordered[0]) if gaps[0] <= NEAR_MONTHS and gaps[0] < max(gaps) else None


def _start_that_fits(census_months: list[int]) -> int:
    """Calendar years if they fit, and otherwise the first start from July on that does."""
    return next(month for month in (1, *range(7, 13), *range(2, 7)) if not _parted(census_months, month))
