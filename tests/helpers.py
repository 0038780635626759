import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml

import stifftail
from simulators.studies import write_study
from stifftail.demo import Records, as_csv, simulate

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "stifftail"]
QUICK = {"chains": 2, "draws": 600, "tune": 400, "min_ess": 40, "max_r_hat": 1.08, "max_divergences": 0.01}
"""A sampler for tests of what a model says, and not of whether it converges."""


def need(thing, reason):
    """Skip where something outside the project is missing, except in CI, where that is a failure."""
    if not thing:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return thing


def cli(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)
    assert "Traceback" not in done.stderr
    return done


def write_small_study(folder, **more):
    simulate(np.random.default_rng(0), "P", 0.3, 0.05, records := Records())
    files = {
        f"{kind}.csv": as_csv([row for row in getattr(records, kind) if "2008" < row["date"] < "2017"])
        for kind in ("counts", "removals")
    }
    sources = [{"kind": kind, "path": f"{kind}.csv"} for kind in ("counts", "removals")]
    return write_study(folder, files, sources=sources, analyses={"plumage_ratio": {}, "removal_age_ratio": {}}, **more)


def published(folder):
    return [(folder / "build" / name).read_bytes() for name in ("warehouse.duckdb", "report/index.html")]


def edit_study(folder, **changes):
    write_study(folder, **yaml.safe_load((folder / "study.yml").read_text(encoding="utf-8")) | changes)


def copy_of(build, tmp_path):
    return Path(shutil.copytree(build.paths.study.parent, tmp_path / "study", symlinks=True))


def stopped(folder):
    """The rows of problems.csv, for a study that the gate must stop."""
    with pytest.raises(stifftail.GateError):
        stifftail.check(folder)
    with (folder / "build" / "problems.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def one(estimates, parameter, **equal):
    """The one estimate that matches. With no year given, it is one over a period."""
    rows = estimates.to_dicts() if isinstance(estimates, pl.DataFrame) else estimates
    wanted = {"parameter": parameter, "year": None, **equal}
    [row] = [row for row in rows if all(row[key] == value for key, value in wanted.items())]
    return row


def assert_close(row, median, lower, upper, tolerance=0.02, ends=0.03):
    assert row["median"] == pytest.approx(median, abs=tolerance)
    assert (row["ci_lower"], row["ci_upper"]) == pytest.approx((lower, upper), abs=ends)
