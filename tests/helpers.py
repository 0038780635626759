import csv
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml

import stifftail
from models_bayes.analysis import Inputs
from models_bayes.registry import ANALYSES
from stifftail.demo import Records, as_csv, simulate
from stifftail.study.analyses import Analyses

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "stifftail"]


def need(thing, reason):
    """Skip where something outside the project is missing, except in CI, where that is a failure."""
    if not thing:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return thing


def cli(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)
    assert "Traceback" not in done.stderr
    return done


def write_study(folder, files=None, **study):
    for name, content in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    text = yaml.safe_dump({"name": "Test", **study}, allow_unicode=True, sort_keys=False)
    (folder / "study.yml").write_text(text, encoding="utf-8")
    return folder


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


def analyse(name, settings, tables, **options):
    """Run one analysis on marts given as frames."""
    chosen = Analyses.model_validate({name: settings}).chosen()[name]
    return import_module(f"models_bayes.{ANALYSES[name].module or name}").run(chosen, Inputs(name, tables, **options))


def survey_marts(annual, removals=(), plumage=()):
    """The survey marts from a few columns of each; the others take their empty value."""
    zeros = (
        "removed_adult removed_immature removed_unaged removed_before_breeding removed_adult_before_breeding "
        "removed_young_before_breeding removed_timing_unknown midwinter_removed_adult midwinter_removed_immature"
    )
    blank = {"population": "P", "count": None, "qualifier": None, "male_like": None, "female_like": None}
    key = {"population": pl.String, "year": pl.Int64, "month": pl.Int64}
    words = dict.fromkeys(("age", "sex", "timing"), pl.String)
    return {
        "annual_inputs": pl.DataFrame(
            [blank | dict.fromkeys(zeros.split(), 0.0) | row for row in annual], infer_schema_length=None
        ),
        "monthly_removals": pl.DataFrame(list(removals), schema=key | words | {"removed": pl.Float64}, orient="row"),
        "plumage_counts": pl.DataFrame(
            list(plumage), schema=key | {"male_like": pl.Float64, "female_like": pl.Float64}, orient="row"
        ),
    }
