"""The rules of the layout that import-linter cannot see."""

import re
from collections import Counter
from typing import get_args

import pytest

from models_bayes.registry import ANALYSES, Family
from stifftail.study.analyses import Analyses
from tests.helpers import ROOT

DBT_FLOORS = ("staging", "intermediate", "marts", "quality")
MOST_MODULES = 13


@pytest.mark.parametrize("family", get_args(Family))
def test_one_family_name_finds_settings_model_section_tests_and_manual(family):
    for folder in ("models_bayes", "reports/sections", "tests"):
        assert (ROOT / folder / family).is_dir()
    manual = (ROOT / "docs" / f"{family}.md").read_text(encoding="utf-8")
    for name in (name for name, analysis in ANALYSES.items() if analysis.family == family):
        assert f"`{name}`" in manual
        if name in Analyses.model_fields:
            settings = get_args(Analyses.model_fields[name].annotation)[0]
            assert settings.__module__ == f"stifftail.study.{family}"


def test_no_dbt_model_reads_from_a_floor_above_its_own():
    models = ROOT / "dbt_project/models"
    floors = {path: DBT_FLOORS.index(path.relative_to(models).parts[0]) for path in models.rglob("*.sql")}
    by_name = {path.stem: floor for path, floor in floors.items()}
    for path, floor in floors.items():
        sql = path.read_text(encoding="utf-8")
        read = set(re.findall(r"(?:ref|usable)\('(\w+)'\)", sql))
        if "usable(" in sql:
            read.add("int_rejected_records")
        assert [name for name in read if by_name[name] > floor] == [], path.name


def test_no_folder_has_much_more_than_a_dozen_modules():
    packages = [marker.parent for marker in ROOT.glob("*/__init__.py")]
    sizes = Counter(path.parent for package in packages for path in package.rglob("*.py") if path.stem != "__init__")
    assert len(sizes) > 20
    assert [folder for folder, modules in sizes.items() if modules > MOST_MODULES] == []
