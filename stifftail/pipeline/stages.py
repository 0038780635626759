"""Load and model one study into a scratch folder, and fit its analyses."""

import gc
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

import duckdb

from dbt_project.idle import idle_models
from dbt_project.runner import Dbt
from stifftail.core.paths import WAREHOUSE, Paths
from stifftail.pipeline.reuse import Reuse
from stifftail.pipeline.summary import Progress
from stifftail.study.schema import Study
from warehouse.database import connect
from warehouse.loading.files import input_bytes, own_models
from warehouse.publishing.fits import FitStore

SMALL_INPUT = 10_000_000
"""A study with fewer bytes of input than this is small."""


def load_and_model(
    study: Study,
    paths: Paths,
    through: int | None,
    folder: Path,
    dbt: Dbt,
    loaded: Callable[[duckdb.DuckDBPyConnection, int], None],
    import_meanwhile: Sequence[str] = (),
) -> None:
    """Fill `raw`, call `loaded` with the number of rows, and run dbt in its own process while this one imports."""
    from warehouse.loading.load import load

    is_small = input_bytes(study, paths) < SMALL_INPUT
    with connect(folder / WAREHOUSE, is_small) as con:
        loaded(con, load(con, study, paths, through))
        idle = idle_models(con)
    dbt.run_models(folder, own_models(study, paths), idle, partial(import_quickly, import_meanwhile), is_small)


def fit(
    con: duckdb.DuckDBPyConnection,
    reuse: Reuse,
    store: FitStore,
    progress: Progress,
    keep_going: bool,
    starting: Callable[[str, bool], None] = lambda *_: None,
) -> list[str]:
    """Run the analyses, and give the keys of their fits. `starting` is told of each, and whether it is reused."""
    from models_bayes.fitting.parallel import FitProgress
    from models_bayes.stage import run_analyses
    from reports.messages import with_text
    from stifftail.pipeline.extensions import extensions_of

    of_fits = FitProgress(partial(progress, "retry"), getattr(progress, "sampled", lambda *_: None))
    study, extensions = reuse.study, extensions_of(reuse.study, reuse.paths)
    keys = run_analyses(
        con, study, reuse.seed, store, reuse.fit_key, starting, of_fits, with_text, keep_going, extensions
    )
    return list(keys.values())


def import_quickly(modules: Sequence[str]) -> None:
    """Import modules with the garbage collector paused, which saves a fifth of the time of a large import."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        for name in modules:
            import_module(name)
    finally:
        if was_on:
            gc.freeze()  # With the next line, this counts all as old, and spares one long search.
            gc.unfreeze()
            gc.enable()
