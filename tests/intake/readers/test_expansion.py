"""Small files that would expand to fill the memory are refused before they do."""

from pathlib import Path

import pytest

from stifftail.study.sources import Source
from warehouse.loading.readers import read_grids
from warehouse.loading.readers.grid import UnreadableError

CASES = Path(__file__).parents[2] / "pipeline/cases"


@pytest.mark.parametrize("ending", ["ods", "parquet", "rds"])
def test_a_file_that_expands_is_refused(ending):
    with pytest.raises(UnreadableError, match="over the limit"):
        read_grids(CASES / f"{ending}-expands/c.{ending}", Source(kind="counts", path=f"c.{ending}"))
