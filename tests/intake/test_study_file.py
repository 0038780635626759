import pytest

from stifftail import StudyError
from stifftail.study.read import read_study
from stifftail.study.schema import Study

START = "name: x\nsources:\n  - {kind: counts, path: a.csv}\n"


def read(tmp_path, text):
    (tmp_path / "study.yml").write_text(text, encoding="utf-8")
    return read_study(tmp_path / "study.yml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            START + "analyses:\n  plumage_ration: {}",
            r'line 5: analyses: "plumage_ration".*Did you mean "plumage_ratio"',
        ),
        (START + "census: peek", r'line 4: census: "peek".*Did you mean "peak"'),
        (START + "season: {start_month: 13}", r"line 4: season.start_month: .*12"),
        (START + "name: y", r'line 4: the key "name" is given twice'),
        (START + "  - {kind: cuonts, path: b}", r'sources\[2\].kind: .*Did you mean "counts"'),
        (START + "  - {kind: counts, path: b, columns: {sitte: S}}", r'sources\[2\].*Did you mean "site"'),
        (START + "accept: [{check: undated, file: a.csv, reason: old data}]", r"accept\[1\].*Add `rows`"),
        (START + "analyses: {culling: {regimes: [{name: a, to: 2005}, {name: b, from: 2005}]}}", "overlap"),
        ("name: x", r"sources: this key is needed"),
        ("name: [x", r"line 1: not valid YAML"),
        ("", r"at least `name` and `sources`"),
    ],
)
def test_an_error_names_the_key_and_its_line(tmp_path, text, message):
    with pytest.raises(StudyError, match=message):
        read(tmp_path, text)


def test_names_stay_as_typed(tmp_path):
    study = read(tmp_path, START + "  - {kind: counts, path: b, population: NO, where: {code: 0104}}")
    assert (study.sources[1].population, study.sources[1].where) == ("NO", {"code": ["0104"]})


def test_a_standard_term_is_a_second_name_for_a_released_key():
    def study(removals, depletion):
        sources = [{"kind": "removals", "path": "a.csv"}]
        return Study(name="x", sources=sources, removals=removals, analyses={"depletion": depletion})

    standard = study({"catchability_exponent": 0.5}, {"behavioural_response": True})
    released = study({"scarcity": 0.5}, {"wariness": True})
    assert standard.model_dump(exclude_unset=True) == released.model_dump(exclude_unset=True)
    assert "catchability_exponent" in Study.model_json_schema()["$defs"]["Removals"]["properties"]
    with pytest.raises(ValueError, match="two names for one key"):
        study({"catchability_exponent": 0.5, "scarcity": 0.1}, {})
