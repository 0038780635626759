"""Data frames in R's rds and RData files. Nothing in such a file is run."""

import warnings
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from stifftail.core.kinds import KINDS, fold
from stifftail.study.sources import Source
from warehouse.loading.readers.databases.r_classes import Constructors
from warehouse.loading.readers.databases.tables import as_text, chosen, key_of, table_grid
from warehouse.loading.readers.grid import ROW_NAME, Grid, UnreadableError, check_expanded_size, check_extent


def read_r_data(path: Path, source: Source) -> list[Grid]:
    import pandas as pd
    import rdata

    if source.query:
        raise UnreadableError("An R file cannot be queried. Name its data frame with `table`, and filter with `where`.")
    classes = Constructors()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of each class that it reads as the one beneath, as a tibble is.
            parsed = rdata.parser.parse_data(path.read_bytes(), altrep_constructor_dict=_limited_sequences())
            found = rdata.conversion.convert(replace(parsed, object=_without_code(parsed.object)), classes)
    except UnreadableError:
        raise
    except Exception as error:  # Its parser raises whatever the damage leads to.
        raise UnreadableError(
            f"It does not open as R data ({type(error).__name__}). Save it again with saveRDS(), or with write.csv()."
        ) from None
    if isinstance(found, pd.DataFrame):
        return [_grid(None, found, source, classes.unknown)]
    named = found.items() if isinstance(found, dict) else ()
    frames = {str(name): frame for name, frame in named if isinstance(frame, pd.DataFrame)}
    if not frames:
        raise UnreadableError("It holds no data frame. Save the records as one, with as.data.frame().")
    return [_grid(name, frames[name], source, classes.unknown) for name in chosen(source, list(frames))]


def _limited_sequences() -> dict[bytes, Any]:
    """rdata's constructors, with a limit on sequences such as 1:600000000, which R stores as three numbers."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    lengths: list[int] = []

    def limited(expand: Any, state: Any) -> Any:
        lengths.append(abs(int(state.value[0])))
        check_extent(sum(lengths), 1)
        return expand(state)

    sequences = {kind: partial(limited, DEFAULT_ALTREP_MAP[kind]) for kind in (b"compact_intseq", b"compact_realseq")}
    return {**DEFAULT_ALTREP_MAP, **sequences}


def _without_code(workspace: Any) -> Any:
    """Drop all but the data frames from a saved workspace, since a function or a fitted model may not convert."""
    if workspace.info.type.name != "LIST":
        return workspace
    first, others = workspace.value
    if first.info.type.name == "VEC" and "data.frame" in _classes_of(first):
        return replace(workspace, value=(first, _without_code(others)))
    return _without_code(others)


def _classes_of(value: Any) -> list[str]:
    attributes = value.attributes
    while attributes is not None and attributes.info.type.name == "LIST":
        tag = attributes.tag.referenced_object or attributes.tag
        if tag.value.value == b"class":
            return [name.value.decode() for name in attributes.value[0].value]
        attributes = attributes.value[1]
    return []


def _grid(sheet: str | None, frame: Any, source: Source, unknown: dict[str, str]) -> Grid:
    check_extent(*frame.shape)
    if frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=ROW_NAME)
    header = [str(column) for column in frame.columns]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    check_expanded_size(sum(len(cell) for row in cells for cell in row if isinstance(cell, str)))
    read = [*KINDS[source.kind].fields, *source.where, *source.where_not, *chain(*source.mapped.values())]
    for name, cell in zip(header, cells[0] if cells else [], strict=False):
        if isinstance(cell, str) and cell in unknown and (fold(name) in map(fold, read) or source.unpivot):
            raise UnreadableError(
                f'Column "{name}" has the R class {unknown[cell]}, which is not understood. '
                "Convert it with as.character(), as.numeric() or as.Date(), and save the file again."
            )
    records = [[as_text(cell.item() if isinstance(cell, np.generic) else cell) for cell in row] for row in cells]
    return table_grid(sheet, header, lambda: records, key_of(source, [], header))
