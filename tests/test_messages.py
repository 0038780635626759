"""Checks, caveats and verdicts travel as codes, and nothing is decided by their wording."""

import ast
import inspect
import json
import shutil

import duckdb
import numpy as np
import pytest

import stifftail
from models_bayes.fitting.stored import VERSION, StoredFit
from reports.content import Tables
from reports.findings import settle
from reports.first_screen import cards
from reports.messages import WORDINGS, sentences, with_text
from reports.sections import sections
from stifftail.core.messages import DETAILS, FIT_FAILED, Message, as_columns, from_json, to_json
from stifftail.study.read import read_study
from tests.helpers import ROOT


def code_named_by(node):
    if isinstance(node, ast.Constant):
        return node.value
    return FIT_FAILED if getattr(node, "id", None) == "FIT_FAILED" else None


def messages_in_the_source():
    """Each call of `Message` with its code, and the names of its values unless some are unpacked."""
    for file in [*(ROOT / "models_bayes").rglob("*.py"), ROOT / "stifftail/core/messages.py"]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            is_message = isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Message"
            if is_message and (code := code_named_by(node.args[0])):
                yield code, {keyword.arg for keyword in node.keywords} - {"flag"}


def test_every_message_has_a_wording_that_takes_its_values_and_no_wording_is_unused():
    found = list(messages_in_the_source())
    assert {code for code, _ in found} == set(WORDINGS)
    for code, names in found:
        taken = set(inspect.signature(WORDINGS[code]).parameters)
        assert names - {None} < taken if None in names else names == taken, code


def test_a_message_comes_back_from_json_as_it_was_made():
    goal = Message("hold_level", years=np.int64(10), probability=0.5)
    made = [Message("search_needed", flag="other", goal=goal, multiple=np.float64(2.5), amounts=[(40.0, "hours")])]
    assert from_json(to_json(made)) == made
    assert json.loads(to_json(made))[0]["goal"] == {"code": "hold_level", "years": 10, "probability": 0.5}


def test_a_row_gets_its_text_beside_its_codes():
    row = with_text(as_columns({"note": Message("few_recoveries", flag="few_data", rings=3), "caveat": [], "n": 1}))
    assert (row["note"], row["note_code"]) == ("It rests on 3 recovered ring(s).", "few_recoveries")
    assert (row["caveat"], row["caveat_code"], row["n"]) == (None, None, 1)


def test_a_remedy_that_two_messages_of_one_flag_share_is_said_once():
    run = {"flag": "runs", "cause": "rate", "is_above": True, "first_year": 2001, "last_year": 2009}
    said = sentences([Message("data_run", data="clutches", **run), Message("data_run", data="m_array", **run)])
    assert [sentence[:15] for sentence in said] == ["The clutch data", "A rate may have", "The ring data r"]


def test_rewording_every_check_and_caveat_changes_no_mark_and_loses_no_caveat(example, tmp_path, monkeypatch):
    built = example("ruddy-duck")

    def decisions(con):
        tables = Tables(con, read_study(built.paths.study))
        found = settle(tables, sections(tables))
        marks = [(card.trust.level, [finding.kind for finding in card.sentences]) for card in cards(tables, found)]
        return marks, [(finding.kind, bool(finding.caveats)) for finding in found if finding.kind != "caveat"]

    with duckdb.connect(shutil.copy(built.warehouse, tmp_path / "warehouse.duckdb")) as con:
        before = decisions(con)
        for code in WORDINGS:
            monkeypatch.setitem(WORDINGS, code, lambda code=code, **_: iter([f"Reworded {hash(code)}"]))
        worded = "select table_name, column_name from duckdb_columns() where schema_name = 'results'"
        for table, column in con.execute(f"{worded} and ends_with(column_name, '{DETAILS}')").fetchall():
            text = column.removesuffix(DETAILS)
            con.execute(f"update results.{table} set {text} = 'Reworded ' || md5({text})")
        assert decisions(con) == before
    assert "failed" in {level for level, _ in before[0]}


def test_every_stored_fit_says_its_model_and_version(demo):
    for analysis, population in demo.query("select analysis, population from results.posteriors").rows():
        fit = StoredFit.of(demo.posterior(analysis, population).posterior)
        assert (fit.attributes["model"], fit.version) == (analysis, VERSION)


def test_a_fit_of_a_later_release_is_refused():
    with pytest.raises(stifftail.StudyError, match="later release"):
        StoredFit.of({}, {"model": "integrated", "model_version": str(VERSION + 1)})
