"""The command line. Each command imports what it needs, so that the light ones start at once."""

import gc
import json
import os
import signal
import sys
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from stifftail import console
from stifftail.core.paths import Paths
from stifftail.core.version import __version__
from stifftail.errors import StifftailError, StudyError

INTERRUPTED, STOPPED = 130, "Interrupted. Whatever was last published is whole."
_signals: list[int] = []

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or its folder.")]
Studies = Annotated[list[Path], typer.Argument(metavar="STUDY", help="Study files, or their folders.")]
Only = Annotated[str | None, typer.Option(metavar="VALUE", help="Just this part of a study with `split_by`.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Output folder. [default: build/ beside the study]")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Root of source paths. [default: the study's folder]")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of every random draw. [default: the study's]")]
Through = Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out records after this season.")]
Strict = Annotated[bool, typer.Option("--strict", help="Stop at any warning that the baseline did not have.")]
Expect = Annotated[int | None, typer.Option(metavar="YEAR", help="Stop unless every open source has this season.")]
Release = Annotated[str | None, typer.Option(metavar="NAME", help="Read this release. [default: the last build]")]
Json = Annotated[bool, typer.Option("--json", help="Print a JSON summary, also on failure.")]


class ReportedError(Exception):
    """A failure that has been printed already. Its argument is the exit code."""


class Form(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Format = Annotated[Form, typer.Option("--format", help="How to print the rows.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"stifftail {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Vital rates from wildlife survey, removal and culling records.

    Exit codes: 0 done, 1 another fault, 2 bad usage or study file, 3 data stopped at the gate, 4 a fit failed its
    diagnostics, 5 another build holds the output.
    """


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")] = Path("demo"),
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Write a simulated study and build it."""
    from stifftail.demo import write_demo

    write_demo(folder)
    build([folder], out, data, seed, as_json=as_json)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write study.yml.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="The files to inspect.")],
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
) -> None:
    """Draft a study file from your files, with its guesses and doubts."""
    from stifftail.pipeline.draft import draft_study

    path, doubts = draft_study(folder, files, data)
    print(*(f"Doubt: {doubt}" for doubt in doubts), sep="\n")
    options = f" --data {data}" if data else ""
    print(f"Wrote {path}. Settle the doubts there, then run: stifftail check {folder}{options}")


@app.command()
def check(
    studies: Studies,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    through: Through = None,
    only: Only = None,
    as_json: Json = False,
    watch: Annotated[bool, typer.Option("--watch", help="Check again whenever a file is saved.")] = False,
    strict: Strict = False,
    expect: Expect = None,
) -> None:
    """Load, model and gate the data. Fit nothing."""
    options = {"data": data, "through": through, "only": only}
    if watch and (strict or expect is not None):
        raise StudyError("--strict and --expect are for unattended runs. Leave them out with --watch.")
    if watch:
        _watch(studies, out, options, as_json)
    else:
        _run("check", studies, out, options | {"strict": strict, "expect": expect}, as_json)


def _watch(studies: list[Path], out: Path | None, options: dict[str, Any], as_json: bool) -> None:
    from stifftail import api

    if len(studies) > 1:
        raise StudyError("--watch takes one study.")
    for outcome in api.watch(studies[0], out=out, **options):
        if isinstance(outcome, StifftailError):
            print(f"Error: {outcome}", file=sys.stderr)
            _print_failure(str(outcome), outcome.exit_code)
        elif outcome.summary:
            _print_summary(outcome.summary, as_json)
        sys.stdout.flush()
        console.log("watch", "waiting for a file to be saved; Ctrl-C ends this")


def _print_summary(summary: Any, as_json: bool) -> None:
    if as_json:
        error = {"error": f"These fits failed: {', '.join(summary.failed_fits)}."} if summary.failed_fits else {}
        print(json.dumps(asdict(summary) | {"exit_code": summary.exit_code} | error))
    else:
        console.print_summary(summary)


@app.command()
def build(
    studies: Studies,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    through: Through = None,
    only: Only = None,
    refit: Annotated[bool, typer.Option("--refit", help="Reuse nothing but compiled code.")] = False,
    jobs: Annotated[int | None, typer.Option(min=1, metavar="N", help="Studies to build at once.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Build on this Dask cluster.")] = None,
    as_json: Json = False,
    strict: Strict = False,
    expect: Expect = None,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="If a fit fails, publish the rest and exit 4.")
    ] = False,
) -> None:
    """Run the whole pipeline, redoing only what has changed."""
    options = {"data": data, "seed": seed, "through": through, "only": only, "refit": refit}
    options |= {"strict": strict, "expect": expect, "keep_going": keep_going}
    _run("build", studies, out, options, as_json, jobs, scheduler)


def _run(
    command: str,
    studies: list[Path],
    out: Path | None,
    options: dict[str, Any],
    as_json: bool,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> None:
    from stifftail.pipeline.early_start import start_early

    # A build may find that nothing has changed, and then must not have waited for dbt's imports on a busy core.
    if len(studies) == 1 and not scheduler and (command == "check" or options["refit"]):
        start_early()
    from stifftail import api
    from stifftail.study.read import read_study

    if (
        len(studies) == 1
        and not scheduler
        and (options["only"] or not read_study(Paths.find(studies[0]).study).split_by)
    ):
        with console.progress() as progress:
            summary = getattr(api, command)(studies[0], out=out, progress=progress, **options).summary
        _print_summary(summary, as_json)
        if summary.exit_code:
            raise ReportedError(summary.exit_code)
        return
    from stifftail.pipeline.batch import run_many

    if options["only"]:
        raise StudyError("--only picks a part of one study, built here. Give one study and no --scheduler.")
    options["data"] = options["data"] and options["data"].resolve()
    outcomes, index = run_many(command, studies, out, options, jobs, scheduler, console.log)
    code = max(outcome["exit_code"] for outcome in outcomes)
    summary = {"status": "failed" if code else "done", "exit_code": code, "index": str(index), "studies": outcomes}
    if as_json:
        print(json.dumps(summary))
    else:
        console.print_batch(outcomes, index)
    if code:
        raise ReportedError(code)


@app.command()
def release(
    study: StudyPath,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its name, such as 2025.")],
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Freeze the published build under a name."""
    from stifftail.pipeline.release import make_release

    folder, notices = make_release(Paths.find(study, out, data), name)
    if as_json:
        print(
            json.dumps({"status": "released", "release": name, "path": str(folder), "notices": notices, "exit_code": 0})
        )
    else:
        print(*(f"Notice: {notice}" for notice in notices), f"Release: {folder}", sep="\n")


@app.command()
def diff(
    study: StudyPath,
    earlier: Annotated[
        str | None, typer.Option("--from", metavar="BUILD", help="A build or a release. [default: the build before]")
    ] = None,
    later: Annotated[str | None, typer.Option("--to", metavar="BUILD", help="[default: the last build]")] = None,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    as_json: Json = False,
    explain: Annotated[bool, typer.Option("--explain", help="Split each move since a release by its cause.")] = False,
) -> None:
    """Say what changed between two builds or releases, and why."""
    from stifftail.pipeline.diff import changes

    with console.progress() as progress:
        found = changes(Paths.find(study, out), earlier, later, explain, progress)
    if as_json:
        print(json.dumps(found, default=str))
    else:
        console.print_changes(found)


def _paths(study: Path, out: Path | None, name: str | None) -> Paths:
    from stifftail.pipeline.queries import in_release

    return in_release(Paths.find(study, out), name)


@app.command()
def query(
    study: StudyPath,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A read-only query.")],
    form: Format = Form.table,
    checked: Annotated[bool, typer.Option("--checked", help="Query the tables of the last `check`.")] = False,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    release: Release = None,
) -> None:
    """Query the warehouse."""
    from stifftail.pipeline.queries import execute, last_stop, reading

    if checked and release:
        raise StudyError("--checked and --release name different tables. Give one.")
    paths = _paths(study, out, release)
    with reading(paths, checked) as con:
        if checked and (stop := last_stop(paths)):
            print(f"These tables are from an earlier check. {stop}", file=sys.stderr)
        cursor = execute(con, sql)
        if cursor is not None and cursor.description:
            console.print_rows([column[0] for column in cursor.description], cursor.fetchmany, form)


@app.command()
def report(study: StudyPath, out: Out = None, data: Data = None, seed: Seed = None, release: Release = None) -> None:
    """Redraw the report from the warehouse, without refitting. A release's report is checked, and left as it is."""
    from stifftail.pipeline.outputs import redraw

    print(f"Report: {redraw(_paths(study, out, release))}")


@app.command()
def export(
    study: StudyPath,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: export/ in the output folder]")] = None,
    formats: Annotated[
        list[str] | None, typer.Option("--format", help="svg, png, pdf, csv, parquet or xlsx. [default: all]")
    ] = None,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    release: Release = None,
) -> None:
    """Write the figures and tables as files."""
    from stifftail.pipeline.outputs import export_files

    print(f"Exported to {export_files(_paths(study, out, release), to, formats or [])}")


@app.command()
def docs(study: StudyPath, out: Out = None, data: Data = None, seed: Seed = None) -> None:
    """Write dbt's lineage site, the data dictionary and Great Expectations' Data Docs."""
    from stifftail.pipeline.outputs import DATA_DOCS, write_docs

    folder = write_docs(Paths.find(study, out))
    print(f"Lineage: {folder / 'index.html'}\nData dictionary: {folder / 'data-dictionary.md'}")
    print(f"Data Docs: {folder / DATA_DOCS / 'index.html'}")


@app.command()
def scenario(
    study: StudyPath,
    remove: Annotated[int, typer.Option(metavar="N", help="Animals to remove each year.")] = 0,
    remove_share: Annotated[float, typer.Option(metavar="SHARE", help="Share to remove each year.")] = 0,
    timing: Annotated[
        str | None, typer.Option(help="before_breeding or after_breeding. [default: before, or for an effort as now]")
    ] = None,
    until: Annotated[int | None, typer.Option(metavar="YEAR", help="Last year with removals.")] = None,
    immigration: Annotated[float, typer.Option(metavar="N", help="Mean immigrants a year.")] = 0,
    rate: Annotated[list[str] | None, typer.Option(metavar="NAME=MEAN", help="Change a rate.")] = None,
    multiply: Annotated[list[str] | None, typer.Option(metavar="NAME=FACTOR", help="Multiply a rate.")] = None,
    start_size: Annotated[int | None, typer.Option(metavar="N", help="Start from this size.")] = None,
    threshold: Annotated[int | None, typer.Option(metavar="N", help="Give the chance of crossing it.")] = None,
    eradicate_by: Annotated[int | None, typer.Option(metavar="YEAR", help="Solve for the least effort.")] = None,
    probability: Annotated[
        float | None, typer.Option(help="Wanted probability of the goal. [default: 0.95 to eradicate, else 0.5]")
    ] = None,
    halt_decline: Annotated[str | None, typer.Option(metavar="RATE", help="Solve for this rate.")] = None,
    population: Annotated[list[str] | None, typer.Option(metavar="NAME", help="[default: all]")] = None,
    model: Annotated[str | None, typer.Option(help="harvest_model, integrated or depletion.")] = None,
    years: Annotated[int, typer.Option(help="Years to project.")] = 20,
    trajectories: Annotated[int, typer.Option(help="Simulated futures.")] = 10_000,
    form: Format = Form.table,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    age: Annotated[str | None, typer.Option(metavar="AGES", help="Remove only these ages, such as 0 or 2+.")] = None,
    sex: Annotated[str | None, typer.Option(help="Remove only this sex: female or male.")] = None,
    carry_on: Annotated[bool, typer.Option("--carry-on", help="Go on as in the last three years.")] = False,
    effort_multiple: Annotated[float, typer.Option(metavar="FACTOR", help="Spend this many times today's effort.")] = 0,
    effort: Annotated[float, typer.Option(metavar="AMOUNT", help="Spend this effort each year.")] = 0,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="The method that --effort is of.")] = None,
    hold_level: Annotated[bool, typer.Option("--hold-level", help="Solve for the effort that stops growth.")] = False,
    reach_size: Annotated[int | None, typer.Option(metavar="N", help="Solve for the effort that gives it.")] = None,
    by: Annotated[int | None, typer.Option(metavar="YEAR", help="When --reach-size is to be reached.")] = None,
    cost: Annotated[list[str] | None, typer.Option(metavar="[METHOD=]AMOUNT", help="Cost of a unit of effort.")] = None,
    release: Release = None,
) -> None:
    """Project a stored fit, or solve for a goal. Nothing is refitted or written."""
    from stifftail.pipeline.scenario import ask

    question: dict[str, Any] = {
        "model": model,
        "populations": population or [],
        "start_size": start_size,
        "immigration": immigration,
    }
    for key, pairs in (("rates", rate), ("multiply", multiply)):
        question[key] = {name: value for name, _, value in (pair.partition("=") for pair in pairs or [])}
    # An option that does not belong to the question is passed on too, so that it is refused and not ignored.
    policy: dict[str, Any] = {"remove": remove, "remove_share": remove_share, "until": until, "threshold": threshold}
    policy |= {"carry_on": carry_on, "effort_multiple": effort_multiple, "effort": effort, "method": method, "by": by}
    policy["of"] = {key: value for key, value in (("age", age), ("sex", sex)) if value}
    question |= {key: value for key, value in policy.items() if value or (key == "threshold" and value == 0)}
    if reach_size is not None and by is None:
        raise StudyError("--reach-size needs a date. Add --by YEAR.")
    if method and not effort:
        raise StudyError("--method says what --effort is of. A goal scales all of today's methods together.")
    prices = {name: amount for name, _, amount in (pair.rpartition("=") for pair in cost or [])}
    sure = {} if probability is None else {"probability": probability}
    timed = {"timing": timing} if timing else {}
    goals = {
        "eradicate": eradicate_by and {"by": eradicate_by, **sure},
        "hold_level": hold_level and {**sure, **timed},
        "reach_size": reach_size is not None and {"size": reach_size, **sure, **timed},
        "halt_decline": halt_decline and {"rate": halt_decline},
    }
    chosen = {key: own for key, own in goals.items() if isinstance(own, dict)}
    asked: dict[str, Any] = {
        "years": years,
        "trajectories": trajectories,
        "cost_per_effort": prices.get("", prices or None),
    }
    asked |= {
        key: [question | own] for key, own in (chosen or {"projections": {"name": "command line", **timed}}).items()
    }
    console.print_answers(ask(_paths(study, out, release), asked, seed), form)


def main() -> None:
    # A scheduler stops a job with SIGTERM. Leaving as on Ctrl-C stops dbt and tidies up.
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        # Redirected, Windows would write its own code page.
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(50_000)  # Imports make many objects and no garbage.
    try:
        app()
    except SystemExit as leaving:  # Typer leaves this way after Ctrl-C, and after explaining bad usage.
        if leaving.code == INTERRUPTED:
            _fail(STOPPED, INTERRUPTED)
        if leaving.code == StudyError.exit_code:
            _print_failure("Bad usage; standard error has the details.", StudyError.exit_code)
        raise
    except ReportedError as error:
        sys.exit(error.args[0])
    except StifftailError as error:
        _fail(str(error), error.exit_code)
    except Exception as error:
        if os.environ.get("STIFFTAIL_DEBUG"):
            raise
        _fail(f"{type(error).__name__}: {error}\nSet STIFFTAIL_DEBUG=1 for the details.", 1)


def _interrupt(number: int, _: object) -> None:
    _signals.append(number)
    raise KeyboardInterrupt


def _fail(message: str, code: int) -> None:
    if _signals:  # DuckDB turns an interruption into an error of its own.
        message, code = STOPPED, INTERRUPTED
    print(f"Error: {message}", file=sys.stderr)
    _print_failure(message, code)
    sys.exit(code)


def _print_failure(message: str, code: int) -> None:
    if "--json" in sys.argv:
        print(json.dumps({"status": "failed", "exit_code": code, "error": message}))
