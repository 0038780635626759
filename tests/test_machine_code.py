"""Compiled models are kept between runs."""

import os

import numpy as np
import pymc as pm
import pytest

from models_bayes.engine import machine_code
from models_bayes.engine.density import Density
from stifftail.core.cache import cache_folder


@pytest.fixture
def cache(tmp_path, monkeypatch):
    gradient_at_one(0.0)  # The functions that all models share are compiled once, and stay out of this folder.
    monkeypatch.setenv("STIFFTAIL_CACHE", str(tmp_path))
    cache_folder.cache_clear()
    yield tmp_path
    cache_folder.cache_clear()


def gradient_at_one(observed):
    """By hand, it is `observed` - 2."""
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("x"), observed=observed)
    return Density(model)(np.ones(1))[1][0]


def test_a_model_is_compiled_again_only_when_its_data_change_or_its_file_is_damaged(cache):
    assert gradient_at_one(5.0) == 3
    [file] = cache.iterdir()
    code = file.read_bytes()
    os.utime(file, (0, 0))
    assert (gradient_at_one(5.0), file.stat().st_mtime) == (3, 0)
    assert gradient_at_one(5.0 + 2**-40) == 3 + 2**-40
    file.write_bytes(code[:-100])
    assert (gradient_at_one(5.0), file.read_bytes()) == (3, code)


def test_only_the_newest_models_are_kept(cache, monkeypatch):
    monkeypatch.setattr(machine_code, "MOST_KEPT", 2)
    (cache / "other.js").touch()
    assert [gradient_at_one(float(observed)) for observed in range(3, 7)] == [1, 2, 3, 4]
    assert sorted(file.suffix for file in cache.iterdir()) == [".js", ".o", ".o"]
