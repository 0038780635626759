"""The rules of the layout that import-linter cannot see."""

import json
from typing import get_args

import pytest

from dbt_project.runner import Dbt, copy_project
from stifftail.study.analyses import ANALYSES, FAMILIES, Analyses
from tests.helpers import ROOT

DBT_LAYERS = ("staging", "intermediate", "marts", "quality")


@pytest.mark.parametrize("family", FAMILIES)
def test_one_family_name_finds_settings_model_section_tests_and_manual(family):
    for folder in ("models_bayes", "reports/sections", "tests"):
        assert (ROOT / folder / family).is_dir()
    manual = (ROOT / "docs" / f"{family}.md").read_text(encoding="utf-8")
    for name in (name for name, analysis in ANALYSES.items() if analysis.family == family):
        assert f"`{name}`" in manual
        if name in Analyses.model_fields:
            settings = get_args(Analyses.model_fields[name].annotation)[0]
            assert settings.__module__ == f"stifftail.study.{family}"


def test_no_dbt_model_reads_from_a_layer_above_its_own(tmp_path):
    project = copy_project(tmp_path, None)
    with Dbt() as dbt:
        dbt.invoke(project, "parse")
    nodes = json.loads((project / "target/manifest.json").read_text(encoding="utf-8"))["nodes"]
    layers = {key: DBT_LAYERS.index(node["fqn"][1]) for key, node in nodes.items() if node["resource_type"] == "model"}
    reads = [(key, other) for key in layers for other in nodes[key]["depends_on"]["nodes"] if other in layers]
    assert ("model.stifftail.findings", "model.stifftail.encounter_findings") in reads  # It is named only in a loop.
    assert [(key, other) for key, other in reads if layers[other] > layers[key]] == []


def test_an_analysis_draws_only_on_those_that_run_before_it():
    order = list(ANALYSES)
    for at, (name, declared) in enumerate(ANALYSES.items()):
        assert set(declared.analysis.draws_on) <= set(order[:at]), name
