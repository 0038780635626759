"""The meaning of a column of each R class, which is often not the number that R stores."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from warehouse.loading.readers.databases.tables import as_text

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
MISSING_INTEGER = np.iinfo(np.int64).min
SECONDS = {"secs": 1, "mins": 60, "hours": 3600}
PLAIN_CLASSES = ("AsIs", "numeric", "integer", "double", "character", "logical", "labelled", "vctrs_vctr", "list")
"""The classes that change nothing in the meaning of what is stored."""
Attributes = Mapping[str, Any]
Constructor = Callable[[Any, Attributes], Any]


class Constructors(dict[str, Constructor]):
    """A constructor for every class, so that none is read as its storage by default."""

    def __init__(self) -> None:
        from rdata.conversion import DEFAULT_CLASS_MAP

        own = {"Date": _dates, "POSIXct": _instants, "POSIXlt": _clock_times, "integer64": _long_integers}
        own |= {"haven_labelled": _labelled, "haven_labelled_spss": _labelled, "difftime": _durations}
        super().__init__({**DEFAULT_CLASS_MAP, **own})
        self.unknown: dict[str, str] = {}
        """Each class that was not understood, keyed by the text that stands in the cells of its column."""

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(name, self._other)

    def _other(self, value: Any, attributes: Attributes) -> Any:
        """Leave a value to a later class of its own that is known, and otherwise mark it as not understood."""
        classes = [str(name) for name in attributes["class"]]
        unknown = [name for name in classes if name not in PLAIN_CLASSES]
        if not unknown or any(name in self for name in classes) or isinstance(value, dict):
            return NotImplemented
        self.unknown[text := f"<{unknown[0]}>"] = unknown[0]
        return _texts([text] * len(value))


def _texts(values: Iterable[Any]) -> Any:
    return np.array([None if value is None else as_text(value) for value in values], object)


def _numbers(values: Any) -> list[float | None]:
    return [None if np.isnan(value) else value for value in np.ma.filled(np.ma.asarray(values, float), np.nan).tolist()]


def _dates(days: Any, _: Attributes) -> Any:
    return np.array(
        [None if day is None else str((EPOCH + dt.timedelta(day)).date()) for day in _numbers(days)], object
    )


def _instants(seconds: Any, attributes: Attributes) -> Any:
    """Write POSIXct times on the clock of the column's zone, or in UTC if it names none."""
    zone = str(next(iter(attributes.get("tzone", ())), ""))
    instants = [None if second is None else EPOCH + dt.timedelta(seconds=second) for second in _numbers(seconds)]
    if zone and zone not in ("UTC", "GMT"):
        instants = [instant and instant.astimezone(ZoneInfo(zone)) for instant in instants]
    return np.array([instant and instant.isoformat(" ", "seconds") for instant in instants], object)


def _clock_times(parts: Mapping[str, Any], _: Attributes) -> Any:
    """Write POSIXlt times as their own clock shows them. R counts their years from 1900 and their months from 0."""
    columns = np.broadcast_arrays(
        *(np.array(_numbers(parts[name]), float) for name in ("year", "mon", "mday", "hour", "min"))
    )
    times = [
        None
        if np.isnan(year + month + day)
        else f"{1900 + year:.0f}-{1 + month:02.0f}-{day:02.0f} {hour:02.0f}:{minute:02.0f}"
        for year, month, day, hour, minute in zip(*columns, strict=True)
    ]
    return np.array(times, object)


def _long_integers(stored: Any, _: Attributes) -> Any:
    """Read the 64-bit integers that the bit64 package keeps in the bits of doubles."""
    numbers = np.ascontiguousarray(np.ma.getdata(stored), np.float64).view(np.int64).tolist()
    return _texts(None if number == MISSING_INTEGER else number for number in numbers)


def _labelled(values: Any, attributes: Attributes) -> Any:
    """Blank the values that a file from SPSS or Stata declares missing. Other labelled values keep their codes."""
    missing = np.asarray(attributes.get("na_values", [])).tolist()
    span = np.asarray(attributes.get("na_range", [])).tolist()

    def is_missing(value: Any) -> bool:
        return value is None or value != value or value in missing or (bool(span) and span[0] <= value <= span[1])

    return _texts(None if is_missing(value) else value for value in np.ma.asarray(values).tolist())


def _durations(values: Any, attributes: Attributes) -> Any:
    """Write times of under a day as a clock does, and leave days as plain numbers."""
    unit = str(attributes["units"][0])
    if unit not in SECONDS:
        return _texts(number and number * (7 if unit == "weeks" else 1) for number in _numbers(values))
    seconds = [None if number is None else round(number * SECONDS[unit]) for number in _numbers(values)]
    return np.array([None if s is None else f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds], object)
