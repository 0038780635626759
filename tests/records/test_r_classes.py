"""R's columns are read by their class, and not by how R stores them."""

import numpy as np
import pytest

from stifftail.study.sources import Source
from tests.intake.pool import CASES
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.databases.r_classes import Constructors


def column(file, name):
    [grid] = read_grids(CASES / "r-classes-read-as-storage" / file, Source(kind="counts", path=file))
    (_, header), *rows = grid.rows()
    return [cells[header.index(name)] for _, cells in rows]


@pytest.mark.parametrize(
    ("file", "counts"), [("labelled.rds", ["10", "", "30"]), ("integer64.rds", ["10", "20", "30"])]
)
def test_counts_are_what_r_would_print(file, counts):
    assert column(file, "count") == counts


def test_clock_times_keep_their_dates():
    assert [time[:10] for time in column("posixlt.rds", "date")] == ["2020-01-01", "2020-02-01", "2021-07-01"]


def test_a_workspace_gives_its_data_frame_though_it_also_holds_a_function():
    assert len(column("workspace.RData", "count")) == 3


def test_a_class_that_is_not_understood_is_marked_by_name_and_a_duration_keeps_its_unit():
    known = Constructors()
    assert list(known.get("yearmon")(np.array([2020.0]), {"class": ["yearmon"]})) == ["<yearmon>"]
    assert known.unknown == {"<yearmon>": "yearmon"}
    assert known.get("IDate")(np.array([17655]), {"class": ["IDate", "Date"]}) is NotImplemented
    assert list(known.get("difftime")(np.array([90.0]), {"units": ["mins"]})) == ["1:30:00"]
