"""Windows' documented rules, imposed on this system."""

import os
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

import stifftail
from stifftail.core import system
from stifftail.core.paths import file_name
from tests.helpers import COMMAND, edit_study, published, write_small_study


def is_open(path):
    """In this process, itself or anything in it."""
    held = [Path(os.path.realpath(link)) for link in Path("/proc/self/fd").iterdir()]
    return any(file.is_relative_to(Path(path).resolve()) for file in held)


@pytest.fixture
def windows(monkeypatch):
    replace, copyfile = os.replace, shutil.copyfile

    def strict_replace(source, target):
        if is_open(source) or is_open(target) or Path(target).is_dir():
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    def strict_copy(source, target, **options):
        if is_open(source):
            raise PermissionError(13, "The file is being used by another process")
        return copyfile(source, target, **options)

    def other_drive(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.setattr(system, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(os, "replace", strict_replace)
    monkeypatch.setattr(os, "rename", strict_replace)
    monkeypatch.setattr(shutil, "copyfile", strict_copy)
    monkeypatch.setattr(system.os.path, "relpath", other_drive)


def test_builds_publish_again_and_again_and_an_open_file_leaves_all_as_it_was(windows, tmp_path):
    folder = write_small_study(tmp_path)
    assert [stifftail.build(folder, seed=seed).summary.run for seed in (1, 2)] == [1, 2]
    out, before = folder / "build", published(folder)
    assert not any(path.is_symlink() for path in out.rglob("*"))
    modes = {stat.S_IMODE(path.stat().st_mode) for path in out.rglob("*") if path.is_dir()}
    assert modes == {stat.S_IMODE(out.stat().st_mode)}
    for name in ("warehouse.duckdb", "report/index.html"):
        with (out / name).open("rb"), pytest.raises(stifftail.StifftailError, match="open in another program"):
            stifftail.build(folder, seed=3)
        assert published(folder) == before
        assert stifftail.load(folder).posterior("plumage_ratio").posterior.attrs["seed"] == "2"
    edit_study(folder, name="Again")
    assert stifftail.build(folder, seed=3).query("select count(*) from history.runs").item() == 3


@pytest.mark.parametrize("name", ["CON", "nul", "Com1"])
def test_no_file_is_named_for_a_device(name):
    assert file_name(name, [name]).startswith(f"{name}-")


def test_redirected_output_is_utf_8_whatever_the_code_page(small):
    for form in ("csv", "json"):
        command = [*COMMAND, "query", small.paths.study, "select 'Snøhetta Łódź' as site", f"--format={form}"]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
        assert "Snøhetta Łódź" in printed.decode("utf-8")
