import os
import shutil
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

import stifftail
from dbt_project.runner import Dbt
from stifftail.demo import write_demo
from tests.helpers import ROOT, need, write_small_study

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_dbt_process():
    """Let the studies that tests check in this process share one dbt, as the checks of `--watch` do.

    Starting dbt is half the time of a small check. Tests that run the command line still start their own.
    """
    idle = []

    @contextmanager
    def borrowed():
        dbt = idle.pop() if idle else Dbt()
        with ExitStack() as stopping:
            stopping.enter_context(dbt)
            yield dbt
            stopping.pop_all()
        idle.append(dbt)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stifftail.pipeline.run.started", borrowed)
        patch.setattr("stifftail.pipeline.bridge.Dbt", borrowed)
        yield
    for dbt in idle:
        dbt.__exit__()


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("STIFFTAIL_SHARED", ROOT.parent / "shared")).resolve()
    need((folder / "data").is_dir(), f"the real field data are not at {folder}; set STIFFTAIL_SHARED")
    return folder


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Runs a build in a folder that all workers share. Whoever comes later finds nothing changed."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base

    def run(name, build):
        with FileLock(root / f"{name}.lock"):
            return build(root / name)

    return run


@pytest.fixture(scope="session")
def example(shared, once):
    @cache
    def built(name, data=None):
        study = ROOT / "examples" / name
        return once(name, lambda out: stifftail.build(study, data=shared / "data" / (data or name), out=out))

    return built


def write_and_build(write, folder):
    if not folder.exists():
        write(folder)
    return stifftail.build(folder)


@pytest.fixture(scope="session")
def demo(once):
    """The built demo. Tests that change it work on a copy."""
    return once("demo", partial(write_and_build, write_demo))


@pytest.fixture(scope="session")
def small(once):
    """A built study that is quick to build again: one population, nine winters, exact draws only."""
    return once("small", partial(write_and_build, write_small_study))


@pytest.fixture(scope="module")
def visit():
    from playwright.sync_api import sync_playwright

    chromium = need(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium is not on the path")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        @contextmanager
        def open_report(path, scripts=True, width=390):
            context = browser.new_context(
                offline=True, java_script_enabled=scripts, viewport={"width": width, "height": 900}
            )
            page, trouble = context.new_page(), []
            page.on("console", lambda message: trouble.append(message.text) if message.type == "error" else None)
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda request: None if request.is_navigation_request() else trouble.append(request.url))
            page.goto(path.as_uri())
            if scripts:
                page.wait_for_function("!document.querySelector('.chart:not([data-live])')")
            yield page
            context.close()
            assert trouble == []

        yield open_report
