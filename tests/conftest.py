import os
from pathlib import Path

import pytest
from hypothesis import settings

import stifftail
from stifftail.demo import write_demo
from tests.helpers import ROOT

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("STIFFTAIL_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        reason = f"the real field data are not at {folder}; set STIFFTAIL_SHARED"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def example(shared, tmp_path_factory):
    """Builds an example study once for each worker."""
    built = {}

    def build(name):
        if name not in built:
            out = tmp_path_factory.mktemp(name)
            built[name] = stifftail.build(ROOT / "examples" / name, data=shared / "data" / name, out=out)
        return built[name]

    return build


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The built demo. Tests that change it work on a copy."""
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder)
    return stifftail.build(folder)
