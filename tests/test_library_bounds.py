"""The two uses of other libraries' private names, which is why pyproject.toml bounds those libraries' versions."""

import dataclasses
import re
import tomllib
from importlib.metadata import version

import duckdb
import pytest
from nutpie.compile_pymc import CompiledPyMCModel
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from dbt_project.runner import Dbt, copy_project
from stifftail.core.packages import STAGES
from tests.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize(
    ("library", "imported", "module"),
    [
        ("nutpie", "nutpie", "models_bayes/engine/nuts.py"),
        ("dbt-duckdb", "dbt.adapters.duckdb", "dbt_project/worker.py"),
    ],
)
def test_a_library_used_privately_is_bounded_and_imported_by_one_module(library, imported, module):
    [allowed] = [found.specifier for found in map(Requirement, PROJECT["dependencies"]) if found.name == library]
    major, minor, *_ = version(library).split(".")
    assert version(library) in allowed
    assert f"{major}.{int(minor) + 1}" not in allowed
    imports = re.compile(rf"^\s*(from|import) {re.escape(imported)}\b", re.MULTILINE)
    files = (file for package in ("stifftail", *STAGES) for file in (ROOT / package).rglob("*.py"))
    assert [file for file in files if imports.search(file.read_text(encoding="utf-8"))] == [ROOT / module]


def test_nutpies_compiled_model_has_the_fields_that_the_engine_fills():
    """tests/test_engine.py samples through them."""
    filled = {"compiled_logp_func", "compiled_expand_func", "initial_point_func", "user_data", "n_expanded"}
    assert filled | {"shape_info", "_n_dim"} <= {field.name for field in dataclasses.fields(CompiledPyMCModel)}


def test_dbt_releases_the_warehouse_while_its_process_lives_on(tmp_path):
    project = copy_project(tmp_path, None)
    macro = "{% macro mark() %}{% do run_query('create table t as select 7') %}{% endmacro %}"
    (project / "macros/mark.sql").write_text(macro)
    with Dbt() as dbt:
        dbt.invoke(project, "run-operation", "mark")
        assert dbt.process.poll() is None
        with duckdb.connect(tmp_path / "warehouse.duckdb") as con:
            assert con.execute("from t").fetchall() == [(7,)]


def test_pip_refuses_a_python_on_which_dbt_crashes():
    allowed = SpecifierSet(PROJECT["requires-python"])
    assert ("3.13.9" in allowed, "3.14.0" in allowed) == (True, False)
