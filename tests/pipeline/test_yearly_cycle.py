"""Three years in the life of a study that is built unattended and released each year."""

import hashlib
import json
import shutil
import subprocess
from itertools import groupby, pairwise

import numpy as np
import polars as pl
import pytest
import yaml

import stifftail
from models_bayes.fitting import sampling
from simulators.studies import write_study
from stifftail.core.moves import key_of
from stifftail.demo import Records, as_csv, simulate
from tests.helpers import QUICK, cli, edit_study, published

RECORDS = Records()
simulate(np.random.default_rng(0), "P", 0.3, 0.05, RECORDS)


def rows_until(kind, season):
    return [dict(row) for row in getattr(RECORDS, kind) if "2008" < row["date"] < f"{season}-02"]


def deliver(folder, season, counts=None, removals=None):
    nests = "".join(f"{name},{year},900,{20 + year % 5}\n" for name in "PQ" for year in range(2008, season))
    (folder / "nests.csv").write_text("population,year,exposure_days,failures\n" + nests)
    (folder / "counts.csv").write_text(as_csv(counts or rows_until("counts", season)))
    (folder / "removals.csv").write_text(as_csv(removals or rows_until("removals", season)))


def with_a_revised_cell(season):
    """The counts, with 400 more in one of January 2012. Also gives that row's number, site and old count."""
    counts = rows_until("counts", season)
    at, row = next((at, row) for at, row in enumerate(counts) if row["date"].startswith("2012-01"))
    row["count"] += 400
    return counts, (at + 2, row["site"], row["count"] - 400)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}


def medians(build):
    return {key_of(row): row["median"] for row in build.estimates.to_dicts()}


def explained(folder, release):
    """The steps since a release, after checking that those of every estimate add up to its move."""
    done = cli("diff", folder, "--from", release, "--explain", "--json")
    assert done.returncode == 0, done.stderr
    steps = json.loads(done.stdout)["steps"]
    before, after = medians(stifftail.load(folder, release=release)), medians(stifftail.load(folder))
    paths = {key: list(own) for key, own in groupby(steps, key_of)}
    assert set(paths) == {key for key in before if key in after and before[key] != after[key]}
    for key, path in paths.items():
        assert (path[0]["before"], path[-1]["after"]) == (before[key], after[key])
        assert all(first["after"] == second["before"] for first, second in pairwise(path))
    return steps


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    """Lives through the years, and gives what was seen on the way."""
    folder, seen = tmp_path_factory.mktemp("cycle"), {}
    kinds = {"counts": "counts.csv", "removals": "removals.csv", "nest_exposure": "nests.csv"}
    analyses = {"plumage_ratio": {}, "culling": {}, "nest_survival": {}}
    sources = [{"kind": kind, "path": path} for kind, path in kinds.items()]
    write_study(folder, sources=sources, analyses=analyses, sampler=QUICK, authors=["Wetland Unit"], licence="CC0-1.0")
    git = ["git", "-C", folder, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "study.yml"], ["commit", "-m", "Start"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    seen["commit"] = subprocess.run([*git, "rev-parse", "HEAD"], capture_output=True, text=True).stdout.strip()

    deliver(folder, 2015)
    seen["first"] = stifftail.build(folder, strict=True).summary
    assert cli("release", folder, "2015").returncode == 0
    seen["frozen"] = contents(folder / "build/releases/2015")

    deliver(folder, 2015, with_a_revised_cell(2015)[0])
    seen["revised"] = stifftail.build(folder).report.read_text(encoding="utf-8")
    seen["revised rows"] = stifftail.load(folder).query("from quality.revised_rows")
    seen["lone cell"] = explained(folder, "2015")

    deliver(folder, 2016, with_a_revised_cell(2016)[0], rows_until("removals", 2014))
    before = published(folder)
    seen["late stops"] = [cli("build", folder, *flags) for flags in (["--strict"], ["--expect", 2016])]
    assert published(folder) == before
    deliver(folder, 2016, with_a_revised_cell(2016)[0], rows_until("removals", 2015))
    seen["late"] = stifftail.build(folder)
    seen["late page"], seen["late rates"] = seen["late"].report.read_text(encoding="utf-8"), seen["late"].estimates

    deliver(folder, 2016, with_a_revised_cell(2016)[0])
    edit_study(folder, analyses=analyses | {"plumage_ratio": {"population_size": "count_less_removals"}})
    seen["second"] = stifftail.build(folder, strict=True).summary
    seen["three causes"] = explained(folder, "2015")
    stifftail.release(folder, "2016")

    counts = with_a_revised_cell(2017)[0]
    deliver(folder, 2017, counts[len(counts) // 3 :])
    seen["truncated"] = json.loads(cli("check", folder, "--json").stdout)
    seen["truncated stop"] = cli("build", folder, "--strict")

    deliver(folder, 2017, counts)
    edit_study(folder, explain_changes=True)
    real = sampling.sample

    def failing_in_q(model, sampler, rng, label, *more):
        strict = sampler.model_copy(update={"min_ess": 10**6, "retries": 0})
        return real(model, strict if "(Q)" in label else sampler, rng, label, *more)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "sample", failing_in_q)
        seen["third"] = stifftail.build(folder, keep_going=True)
        with pytest.raises(stifftail.FitError):
            stifftail.build(folder)
    seen["third again"] = cli("build", folder, "--keep-going", "--json")
    with pytest.warns(UserWarning, match="A fit of nest_survival failed"):
        stifftail.release(folder, "2017")
    return folder, seen


def test_the_first_release_is_unchanged_at_the_end(life):
    folder, seen = life
    assert contents(folder / "build/releases/2015") == seen["frozen"]
    again = cli("release", folder, "2015")
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)
    assert cli("release", folder, "../up").returncode == 2


def test_whole_deliveries_raise_no_alarm(life):
    _, seen = life
    assert seen["first"].warnings == seen["second"].warnings == {}


def test_a_lone_revised_cell_is_the_only_cause_and_is_listed(life):
    _, seen = life
    assert {step["cause"] for step in seen["lone cell"]} == {"revised data"}
    row, site, old = with_a_revised_cell(2015)[1]
    listed = seen["revised rows"].select("source_file", "source_row", "site", "field", "old_value", "new_value")
    assert listed.rows() == [("counts.csv", row, site, "count", str(old), str(old + 400))]
    section = seen["revised"].partition('<section id="changes">')[2]
    assert "Changes since release 2015" in section
    assert section.index("Headline figures") < section.index(f"counts.csv, row {row}") < section.index("largest moves")


def test_each_cause_gets_its_own_part_of_a_move(life):
    _, seen = life

    def steps(found, parameter, year):
        own = (s for s in found if (s["analysis"], s["parameter"], s["year"]) == ("plumage_ratio", parameter, year))
        return [step["cause"] for step in own]

    assert steps(seen["three causes"], "growth_rate", 2012) == ["settings", "revised data"]
    assert steps(seen["three causes"], "growth_rate", 2014) == ["settings"]
    assert "new data" in steps(seen["three causes"], "adult_survival", None)


def test_a_cull_that_went_on_into_spring_is_new_data_and_not_a_revision(life):
    causes = stifftail.diff(life[0], "2015", "2016")["causes"]
    assert [cause["detail"] for cause in causes if cause["cause"] == "revised data"] == ["counts of P: 2012"]
    assert {"cause": "new data", "detail": "removals of P: 2015-2016"} in causes


def test_a_late_file_is_named_everywhere_and_gives_no_culling_rate_of_0(life):
    _, seen = life
    for stop, check in zip(seen["late stops"], ("late_records", "season_missing"), strict=True):
        assert (stop.returncode, check in stop.stderr, "removals.csv" in stop.stderr) == (3, True, True)
    [line] = seen["late"].summary.missing_records
    assert "removals.csv" in line
    assert "stop in season 2015" in seen["late page"].partition('class="cards"')[0]
    assert 2015 not in seen["late rates"].filter(pl.col("median") == 0, parameter="culling_rate")["year"]
    assert 2016 not in seen["late rates"].filter(parameter="culling_rate")["year"]


def test_a_truncated_file_is_named_with_its_lost_seasons(life):
    _, seen = life
    assert seen["truncated"]["warnings"]["records_lost"] >= 3
    assert "release 2016 had" in seen["truncated"]["missing_records"][0]
    assert (seen["truncated stop"].returncode, "Season 2009 has no counts" in seen["truncated stop"].stderr) == (
        3,
        True,
    )


def test_a_failed_fit_in_one_population_leaves_the_others_published(life):
    _, seen = life
    built = seen["third"]
    assert built.summary.failed_fits == ["nest_survival (Q)"]
    assert set(built.estimates.filter(analysis="nest_survival")["population"]) == {"P"}
    assert built.query("select population from results.unfitted where reason_code = 'fit_failed'").item() == "Q"
    assert "failed its diagnostics" in built.report.read_text(encoding="utf-8").partition('class="cards"')[0]
    assert (seen["third again"].returncode, json.loads(seen["third again"].stdout)["status"]) == (4, "unchanged")


def test_the_report_can_chart_the_steps(life):
    _, seen = life
    assert set(seen["third"].query("from results.change_steps")["cause"]) == {"new data"}
    assert "Why the headline figures moved" in seen["third"].report.read_text(encoding="utf-8")


def test_the_history_keeps_each_builds_quality_results(life):
    folder, _ = life
    late = "select run from history.expectation_results where subject = 'late_records' and outcome = 'failed'"
    assert stifftail.load(folder).query(late).rows() == [(3,)]


def test_commands_read_a_release(life):
    folder, seen = life
    last = "select max(year) from marts.population_counts where count > 0"
    assert cli("query", folder, last, "--release", "2015", "--format", "csv").stdout.split()[-1] == "2015"
    assert "releases/2015/report/index.html" in cli("report", folder, "--release", "2015").stdout
    assert cli("export", folder, "--release", "2015", "--format", "csv").returncode == 0
    assert pl.read_csv(folder / "build/export/2015/tables/results.vital_rates.csv")["year"].max() == 2015
    assert "releases/2015 holds no fit" in cli("scenario", folder, "--release", "2015").stderr
    assert "It has: 2015, 2016, 2017" in cli("query", folder, last, "--release", "2017x").stderr
    assert contents(folder / "build/releases/2015") == seen["frozen"]


def test_a_release_describes_itself_for_a_deposit(life):
    folder, seen = life
    release = folder / "build/releases/2015"
    package = json.loads((release / "datapackage.json").read_text(encoding="utf-8"))
    for resource in package["resources"]:
        assert resource["hash"] == f"sha256:{hashlib.sha256((release / resource['path']).read_bytes()).hexdigest()}"
        if "schema" in resource:
            assert pl.read_csv(release / resource["path"]).columns == [f["name"] for f in resource["schema"]["fields"]]
    assert {"warehouse.duckdb", "report/index.html", "study.yml"} <= {each["path"] for each in package["resources"]}
    citation = yaml.safe_load((release / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["authors"], citation["version"], citation["license"]) == (
        [{"name": "Wetland Unit"}],
        "2015",
        "CC0-1.0",
    )
    record = json.loads((release / "release.json").read_text(encoding="utf-8"))
    assert (record["git_commit"], record["git_is_clean"]) == (seen["commit"], True)
    assert ({"pymc", "duckdb"} <= set(record["versions"]), len(record["inputs"])) == (True, 3)


@pytest.mark.parametrize("file", ["warehouse.duckdb", "posteriors/plumage_ratio-P.nc", "release.json", "SHA256SUMS"])
def test_damage_to_a_release_is_detected(life, tmp_path, file):
    folder = shutil.copytree(life[0], tmp_path / "study", symlinks=True)
    (path := folder / "build/releases/2017" / file).chmod(0o644)
    path.write_bytes(path.read_bytes()[:-20] + b"x" * 20)
    with pytest.raises(stifftail.StifftailError, match="Release 2017 is damaged"):
        stifftail.load(folder, release="2017")
    assert "Release 2017 is damaged" in stifftail.check(folder).summary.notices[0]


def test_docs_writes_data_docs(life):
    folder, _ = life
    assert cli("docs", folder).returncode == 0
    index = (folder / "build/docs/data-docs/index.html").read_text(encoding="utf-8")
    assert ("marts.nest_exposure" in index, "results.estimates" in index) == (True, True)
