"""Fits kept on disk under the hash of what made them."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from stifftail.core.hashes import digest, file_hash
from stifftail.core.paths import file_name

ROWS = "rows.json"
Rows = dict[str, list[dict[str, Any]]]


class FitStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def rows(self, key: str) -> Rows | None:
        """The fit's rows by table, or None unless every file of it is whole."""
        try:
            stored = self._record(key)
            whole = all(file_hash(self.folder / key / file) == expected for file, expected in stored["files"].items())
            return stored["rows"] if whole and digest(stored["rows"]) == stored["digest"] else None
        except (OSError, ValueError, KeyError):
            return None

    def posteriors(self, key: str) -> dict[str | None, Any]:
        """The draws of a fit that `rows` has found whole, or that was just saved."""
        import xarray as xr

        return {
            row["population"]: xr.load_dataset(self.folder / key / row["file"], group="posterior", engine="h5netcdf")
            for row in self._record(key)["rows"]["posteriors"]
        }

    def save(self, key: str, analysis: str, rows: Rows, posteriors: dict[str | None, Any]) -> Rows:
        """Store a fit, and return its rows as a later build will read them, so that reuse gives the same tables."""
        import xarray as xr

        folder = self.folder / key
        folder.mkdir(parents=True, exist_ok=True)
        listed = []
        for population, groups in posteriors.items():
            file = f"{analysis}.nc" if population is None else f"{analysis}-{file_name(population, posteriors)}.nc"
            tree = xr.DataTree.from_dict(groups)
            tree["posterior"].attrs |= {"analysis": analysis, "population": population or "", "fit_key": key}
            # Written from memory, because HDF5 can crash the process when the disk fills under it.
            (folder / file).write_bytes(tree.to_netcdf(engine="h5netcdf"))
            listed.append({"analysis": analysis, "population": population, "file": file, "fit_key": key})
        rows = {**rows, "posteriors": listed}
        files = {str(row["file"]): file_hash(folder / str(row["file"])) for row in listed}
        (folder / ROWS).write_text(json.dumps({"rows": rows, "files": files, "digest": digest(rows)}), encoding="utf-8")
        return self._record(key)["rows"]

    def copy_posteriors(self, keys: Iterable[str], target: Path) -> None:
        target.mkdir(exist_ok=True)
        for key in keys:
            for file in (self.folder / key).glob("*.nc"):
                shutil.copyfile(file, target / file.name)

    def keep_only(self, keys: Iterable[str]) -> None:
        for folder in set(self.folder.glob("*")) - {self.folder / key for key in keys}:
            shutil.rmtree(folder, ignore_errors=True)

    def _record(self, key: str) -> dict[str, Any]:
        return json.loads((self.folder / key / ROWS).read_text(encoding="utf-8"))
