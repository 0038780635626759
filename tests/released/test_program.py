"""A program written against a release. It uses every public name, flag, study key and documented column."""

import json
import shutil
import subprocess
from dataclasses import asdict
from functools import reduce
from importlib import import_module

import distributed
import pytest
import yaml

import stifftail
from tests.helpers import COMMAND, cli, copy_of
from tests.released.conftest import HERE, RELEASES, Release
from tests.released.surface import MODULES, surface


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return shutil.copytree(HERE / "study", tmp_path_factory.mktemp("released") / "study")


@pytest.fixture(scope="module")
def built(study):
    stages = set()
    built = stifftail.build(
        study, out=study / "build", data=study, seed=3, through=None, only=None, refit=False,
        progress=lambda stage, _: stages.add(stage),
    )  # fmt: skip
    assert stages >= {"load", "model", "gate", "fit", "report", "publish"}
    return built


@pytest.fixture(scope="module")
def managed(tmp_path_factory):
    return stifftail.build(shutil.copytree(HERE / "managed", tmp_path_factory.mktemp("released") / "managed"))


@pytest.fixture(scope="module")
def today(built):
    return surface(built)


def test_every_name_imports_and_takes_its_arguments(release, today):
    for name, then in release.surface["names"].items():
        module = max((module for module in MODULES if name.startswith(f"{module}.")), key=len)
        assert hasattr(import_module(module), name.removeprefix(f"{module}.").split(".")[0]), name
        now = {argument: (kind, needed) for argument, kind, needed in today["names"][name]}
        by_position = [argument for argument, kind, _ in then if kind == "POSITIONAL_OR_KEYWORD"]
        assert list(now)[: len(by_position)] == by_position, name
        assert all(now[argument][0] in (kind, "POSITIONAL_OR_KEYWORD") for argument, kind, _ in then), name
        assert {argument for argument in now if now[argument][1]} <= {a for a, _, needed in then if needed}, name


def test_the_python_interface(built, study, tmp_path):
    assert isinstance(built, stifftail.Build)
    assert (built.paths.study, built.paths.data, built.paths.out) == (study / "study.yml", study, study / "build")
    assert (built.warehouse.is_file(), built.report.is_file()) == (True, True)
    assert (built.summary.status, built.summary.run, built.summary.rows_read) == ("built", 1, 134)
    assert json.loads(json.dumps(asdict(built.summary)))["study"] == "Every key"
    loaded = stifftail.load(study, out=study / "build")
    assert loaded.query("select count from marts.population_counts where year = ?", [2005]).item() == 286
    assert set(loaded.vital_rates["analysis"]) < set(loaded.estimates["analysis"])
    assert "The card was lost." in loaded.issues["accepted_reason"]
    assert loaded.posterior("harvest_model", population="Ducks").posterior["detection"].shape[0] == 2
    assert loaded.charts()["counts"]["Diving ducks"].to_dict()["layer"]
    assert (loaded.export(folder=tmp_path, formats=["parquet"]) / "tables/results.estimates.parquet").is_file()
    assert len(loaded.scenario(years=2, trajectories=100, seed=1, remove=5, timing="after_breeding")) == 3
    checked = stifftail.check(study, out=study / "build", data=study, through=None, only=None, progress=None)
    assert (checked.summary.status, checked.summary.rows_used) == ("checked", built.summary.rows_used)
    errors = ("StifftailError", "StudyError", "GateError", "FitError", "BusyError")
    assert [getattr(stifftail, error).exit_code for error in errors] == [1, 2, 3, 4, 5]
    assert all(issubclass(getattr(stifftail, error), stifftail.StifftailError) for error in errors)


def test_every_flag(built, managed, study, demo, tmp_path):
    used = set()

    def run(command, *arguments):
        used.update((command, word) for word in arguments if str(word).startswith("--"))
        done = cli(*filter(None, [command]), *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def common(folder, out="build"):
        return "--out", folder / out, "--data", folder, "--seed", 1

    assert run("", "--version").split() == ["stifftail", stifftail.__version__]
    copy = copy_of(demo, tmp_path)
    assert json.loads(run("demo", copy, *common(copy), "--json"))["exit_code"] == 0
    assert "Wrote" in run("init", tmp_path / "draft", "species.csv", *common(study))

    split = (study / "by-species.yml", *common(study, "parts"), "--through", 2001, "--json")
    assert len(json.loads(run("build", *split, "--jobs", 2))["studies"]) == 2
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        on_cluster = json.loads(run("build", *split, "--scheduler", cluster.scheduler_address))["studies"]
    again = stifftail.build_many([split[0]], out=study / "parts", data=study, seed=1, through=2001, jobs=1)
    assert [part["status"] for part in on_cluster + again] == ["unchanged"] * 4
    teal = (split[0], *common(study, "parts/Teal"))
    assert json.loads(run("build", *teal, "--through", 2001, "--only", "Teal", "--refit", "--json"))["run"] == 2
    assert json.loads(run("check", *teal, "--through", 2001, "--only", "Teal", "--json"))["rows_used"] == 1
    assert json.loads(run("diff", *teal, "--from", 1, "--to", 2, "--json"))["causes"] == []
    census = "select count from marts.population_counts"
    assert json.loads(run("query", *teal, census, "--format", "json", "--checked")) == [{"count": 10}]
    assert "Report" in run("report", *teal)
    assert str(tmp_path / "files") in run("export", *teal, "--to", tmp_path / "files", "--format", "xlsx")
    assert "Lineage" in run("docs", *teal)

    def ask(options):
        return json.loads(run("scenario", study, *common(study), "--format", "json", *options.split()))

    projected = ask(
        "--remove 5 --timing after_breeding --until 2010 --immigration 2 --rate natural_survival=0.7 --years 3 "
        "--multiply natural_recruitment=0.9 --start-size 200 --threshold 50 --population Ducks --trajectories 100"
    )
    assert (len(projected), projected[0]["median"], projected[0]["threshold"]) == (4, 200, 50)
    assert ask("--eradicate-by 2015 --probability 0.9 --trajectories 100")[0]["probability"] >= 0.9
    assert ask("--halt-decline adult_survival --remove-share 0.05 --model integrated")[0]["population"] == "Terns"

    def manage(options):
        return json.loads(run("scenario", managed.paths.study, "--format", "json", *options.split()))

    deer = "--population Deer --model integrated --trajectories 100 --years 3"
    assert len(manage(f"{deer} --carry-on")) == 4
    assert len(manage(f"{deer} --effort-multiple 2 --age 1+ --sex female")) == 4
    assert len(manage(f"{deer} --hold-level")) == 1
    assert len(manage(f"{deer} --reach-size 200 --by 2014")) == 1
    assert len(manage("--population Mink --trajectories 100 --years 3 --effort 500 --method traps --cost 40")) == 4

    used.add(("check", "--watch"))
    with subprocess.Popen([*COMMAND, "check", copy, "--watch", "--json"], stdout=subprocess.PIPE) as watching:
        try:
            assert json.loads(watching.stdout.readline())["exit_code"] == 0
        finally:
            watching.kill()
    for commit in RELEASES:
        released = Release(commit).surface["flags"]
        assert {(command, flag) for command, flags in released.items() for flag in flags} <= used


def test_every_study_key_is_in_the_study_and_keeps_its_choices(release, today):
    then = release.surface["keys"]

    def sections_and_keys(given, path=""):
        named = given.items() if isinstance(given, dict) else []
        for key, inner in [("*", item) for item in given] if isinstance(given, list) else named:
            if key != "*" and path + key in then:
                yield then[path + key]["section"], key
                yield from sections_and_keys(inner, f"{path}{key}.")
            else:
                yield from sections_and_keys(inner, f"{path}*.")

    studies = (yaml.safe_load(file.read_text(encoding="utf-8")) for file in HERE.glob("*/*.yml"))
    used = reduce(set.union, (set(sections_and_keys(given)) for given in studies))
    assert used == {(key["section"], path.rpartition(".")[2]) for path, key in then.items()}
    for path, key in then.items():
        assert set(key["choices"]) <= set(today["keys"][path]["choices"]), path
    for path, key in today["keys"].items():
        is_in_an_old_section = path.rpartition(".")[0] in {old.rpartition(".")[0] for old in then}
        if key["needed"] and is_in_an_old_section:
            assert then[path]["needed"], path


def test_every_documented_column_and_parameter(release, built, today):
    for table, columns in release.surface["columns"].items():
        selected = ", ".join(f'"{column}"' for column in columns)
        assert built.query(f"select {selected} from {table}").columns == list(columns)
        assert columns.items() <= today["columns"][table].items(), table
    for kind, columns in release.surface["tidy_columns"].items():
        assert set(columns) <= set(today["tidy_columns"][kind]), kind
    assert set(release.surface["parameters"]) <= set(today["parameters"])


def test_the_keys_for_reading_files_are_read(tmp_path, monkeypatch):
    study = shutil.copytree(HERE / "formats", tmp_path / "formats")
    monkeypatch.setenv("SURVEY_DB", f"sqlite:///{study / 'survey.sqlite'}")
    ledger = stifftail.check(study).query("from quality.row_ledger")
    assert len(ledger["source_id"].unique()) >= 9
    assert ledger["rows_used"].min() > 0


def test_the_analyses_that_take_their_totals_from_the_index(study, tmp_path):
    built = stifftail.build(study / "totals-from-the-index.yml", out=tmp_path)
    assert set(built.estimates["analysis"]) == {"site_index", "growth", "culling", "sustainable_take"}


def test_the_managed_populations_build(managed):
    asked = yaml.safe_load((HERE / "managed/study.yml").read_text(encoding="utf-8"))["analyses"]
    assert set(asked) <= set(managed.summary.fitted)
    assert managed.query("from results.projections")["scenario"].n_unique() == len(asked["scenarios"]["projections"])
