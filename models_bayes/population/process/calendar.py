"""When each census year starts, and when in it the young are born."""

import datetime as dt

from stifftail.study.season import Season

YEAR_DAYS = 365.25


def usual_census(year: int, season: Season) -> dt.date:
    """The date of a year's census where the records give none: the 15th of the last census month."""
    month = season.census_months_in_order[-1]
    return dt.date(year - (season.start_month > 1 and month >= season.start_month), month, 15)


def breeding_date(year: int, season: Season) -> dt.date:
    """The first day of the breeding month that follows a year's census."""
    census = usual_census(year, season)
    return dt.date(census.year + (season.breeding_month <= census.month), season.breeding_month, 1)


def usual_breeding(season: Season) -> float:
    """The share of a year from the census to the births."""
    return years_between(usual_census(2001, season), breeding_date(2001, season))


def years_between(first: dt.date, second: dt.date) -> float:
    return (second - first).days / YEAR_DAYS
