"""Give an expectation's values the type of the column they are compared with.

Great Expectations finds no match between a date and a timestamp, or between 104 and "104", and does not say so.
"""

import datetime as dt
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stifftail.errors import StudyError
from stifftail.study.schema import Expectation

BOUNDS = ("min_value", "max_value")
BOUNDED_BY_VALUES = tuple(f"expect_column_{what}_to_be_between" for what in ("values", "min", "max", "mean", "median"))
"""The expectations whose bounds are values of the column. Other bounds are lengths, counts, shares or sums."""
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_NUMBER_TYPE = re.compile(r"U?(?:TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DOUBLE|DECIMAL\(.*\)")  # BIGINT
_SHORT_DATE = re.compile(r"^(\d{4})-(\d\d?)-(\d\d?)(?!\d)")  # 2020-1-5


class ValueType(NamedTuple):
    name: str
    example: str
    parse: Callable[[str], Any]
    """Reads a value from text, and raises ValueError if the text is not of this type."""


def _number(text: str) -> int | float:
    try:
        return int(text)
    except ValueError:
        if math.isnan(number := float(text)):
            raise
        return number


def _boolean(text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise ValueError(text)
    return _BOOLEANS[text.lower()]


def _moment(text: str) -> dt.datetime:
    padded = _SHORT_DATE.sub(lambda date: f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}", text.strip())
    return dt.datetime.fromisoformat(padded)


def _timestamp(text: str) -> dt.datetime:
    if (moment := _moment(text)).tzinfo:
        raise ValueError(text)
    return moment


def _instant(text: str) -> dt.datetime:
    """Read a date and time in UTC, which is how the gate reads a column with a time zone."""
    moment = _moment(text)
    return moment.astimezone(dt.UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _date(text: str) -> dt.datetime:
    """Read a date as a time at midnight, which is how pandas holds dates."""
    if (moment := _timestamp(text)).time() != dt.time(0):
        raise ValueError(text)
    return moment


NUMBER = ValueType("a number", "12.5", _number)
TEXT = ValueType("text", "North", str)
BOOLEAN = ValueType("true or false", "true", _boolean)
_BY_SQL_TYPE = {
    "VARCHAR": TEXT,
    "BOOLEAN": BOOLEAN,
    "FLOAT": NUMBER._replace(parse=lambda text: float(np.float32(_number(text)))),
    "DATE": ValueType("a date", "2020-01-15", _date),
    "TIME": ValueType("a time", "08:30:00", dt.time.fromisoformat),
    "TIMESTAMP WITH TIME ZONE": ValueType("a date and time", "2020-01-15 08:30:00+01:00", _instant),
    **dict.fromkeys(
        ("TIMESTAMP", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS"),
        ValueType("a date and time with no zone", "2020-01-15 08:30:00", _timestamp),
    ),
}


def typed_arguments(expectation: Expectation, sql_types: dict[str, str]) -> dict[str, Any]:
    """An expectation's arguments in the types of its columns. `sql_types` gives the type of each column."""
    arguments = dict(expectation.arguments)
    where = f"expectations: {expectation.expect} on {expectation.table}"

    def typed(value: Any, key: str, column_key: str = "column") -> Any:
        column = str(arguments.get(column_key))
        kind = _value_type(sql_types.get(column, ""))
        if key in BOUNDS and (kind is BOOLEAN or expectation.expect not in BOUNDED_BY_VALUES):
            kind = None if isinstance(value, bool) else NUMBER
        if value is None or kind is None or (key in BOUNDS and isinstance(value, dict)):
            return value
        if key in BOUNDS and kind is TEXT:
            raise StudyError(
                f'{where}: `{key}` cannot bound column "{column}", which holds text. '
                "List the values in a `value_set`, or cast the column in a model of your own."
            )
        try:
            if isinstance(value, list | dict):
                raise ValueError(value)
            return kind.parse(str(value).lower() if isinstance(value, bool) else str(value))
        except ValueError:
            reason = f', as column "{column}" needs' if column_key in arguments else ""
            raise StudyError(
                f'{where}: "{value}" in `{key}` is not {kind.name}{reason}. Write it like {kind.example}.'
            ) from None

    for key, given in expectation.arguments.items():
        if key in BOUNDS:
            arguments[key] = typed(given, key)
        elif key == "value_set" and isinstance(given, list):
            arguments[key] = [typed(value, key) for value in given]
        elif key == "value_pairs_set" and isinstance(given, list):
            if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in given):
                raise StudyError(f"{where}: `{key}` must be a list of pairs, such as [[North, 2020]].")
            arguments[key] = [(typed(a, key, "column_A"), typed(b, key, "column_B")) for a, b in given]
    return arguments


def _value_type(sql_type: str) -> ValueType | None:
    if _NUMBER_TYPE.fullmatch(sql_type):
        return NUMBER
    return TEXT if sql_type.startswith("ENUM") else _BY_SQL_TYPE.get(sql_type)
