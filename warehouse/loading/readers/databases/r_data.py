"""Data frames in R's rds and RData files. Nothing in such a file is run."""

import datetime as dt
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from stifftail.study.sources import Source
from warehouse.loading.readers.databases.tables import as_text, chosen, key_of, table_grid
from warehouse.loading.readers.grid import ROW_NAME, Grid, UnreadableError

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def read_r_data(path: Path, source: Source) -> list[Grid]:
    import pandas as pd
    import rdata

    if source.query:
        raise UnreadableError("An R file cannot be queried. Name its data frame with `table`, and filter with `where`.")
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _instants}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of each class that it reads as the one beneath, as a tibble is.
            found = rdata.conversion.convert(rdata.parser.parse_data(path.read_bytes()), classes)
    except Exception as error:  # Its parser raises whatever the damage leads to.
        raise UnreadableError(
            f"It does not open as R data ({type(error).__name__}). Save it again with saveRDS(), or with write.csv()."
        ) from None
    if isinstance(found, pd.DataFrame):
        return [_grid(None, found, source)]
    named = found.items() if isinstance(found, dict) else ()
    frames = {str(name): frame for name, frame in named if isinstance(frame, pd.DataFrame)}
    if not frames:
        raise UnreadableError("It holds no data frame. Save the records as one, with as.data.frame().")
    return [_grid(name, frames[name], source) for name in chosen(source, list(frames))]


def _grid(sheet: str | None, frame: Any, source: Source) -> Grid:
    if frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=ROW_NAME)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    records = [[as_text(cell.item() if isinstance(cell, np.generic) else cell) for cell in row] for row in cells]
    header = [str(column) for column in frame.columns]
    return table_grid(sheet, header, lambda: records, key_of(source, [], header))


def _numbers(values: Any) -> list[float | None]:
    return [None if np.isnan(value) else value for value in np.ma.filled(np.ma.asarray(values, float), np.nan).tolist()]


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return np.array(
        [None if day is None else str((EPOCH + dt.timedelta(day)).date()) for day in _numbers(days)], object
    )


def _instants(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """Write R's POSIXct times on the clock of the column's zone, or in UTC if it names none."""
    zone = str(next(iter(attributes.get("tzone", ())), ""))
    instants = [None if second is None else EPOCH + dt.timedelta(seconds=second) for second in _numbers(seconds)]
    if zone and zone not in ("UTC", "GMT"):
        instants = [instant and instant.astimezone(ZoneInfo(zone)) for instant in instants]
    return np.array([instant and instant.isoformat(" ", "seconds") for instant in instants], object)
