"""The command line. Each command imports what it needs, so that the light ones start at once."""

import json
import os
import signal
import sys
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stifftail import console
from stifftail.errors import StifftailError
from stifftail.paths import Paths
from stifftail.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or its folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Output folder. [default: build/ beside the study]")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Root of source paths. [default: the study's folder]")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of every random draw. [default: the study's]")]
Through = Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out records after this season.")]
Json = Annotated[bool, typer.Option("--json", help="Print a JSON summary, also on failure.")]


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
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write the study.")] = Path("demo"),
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Write a simulated study and build it."""
    from stifftail.demo import write_demo

    write_demo(folder)
    build(folder, out, data, seed, as_json=as_json)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write study.yml.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The files to inspect.")],
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
) -> None:
    """Draft a study file from your files, with its guesses and doubts."""
    from stifftail.conductor.drafting import draft_study

    path, doubts = draft_study(folder, files, data)
    print(*(f"Doubt: {doubt}" for doubt in doubts), sep="\n")
    print(f"Wrote {path}. Settle the doubts there, then run: stifftail check {folder}" + f" --data {data}" * bool(data))


@app.command()
def check(
    study: StudyPath,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    through: Through = None,
    as_json: Json = False,
) -> None:
    """Load, model and gate the data. Fit nothing."""
    from stifftail import api

    with console.progress() as progress:
        done = api.check(study, out=out, data=data, through=through, progress=progress)
    assert done.summary
    print(json.dumps(asdict(done.summary) | {"exit_code": 0})) if as_json else console.print_summary(done.summary)


@app.command()
def build(
    study: StudyPath,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
    through: Through = None,
    refit: Annotated[bool, typer.Option("--refit", help="Reuse nothing but compiled code.")] = False,
    as_json: Json = False,
) -> None:
    """Run the whole pipeline, redoing only what has changed."""
    from stifftail import api

    with console.progress() as progress:
        done = api.build(study, out=out, data=data, seed=seed, through=through, refit=refit, progress=progress)
    assert done.summary
    print(json.dumps(asdict(done.summary) | {"exit_code": 0})) if as_json else console.print_summary(done.summary)


@app.command()
def query(
    study: StudyPath,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A read-only query.")],
    form: Format = Form.table,
    checked: Annotated[bool, typer.Option("--checked", help="Query the tables of the last `check`.")] = False,
    out: Out = None,
    data: Data = None,
    seed: Seed = None,
) -> None:
    """Query the warehouse."""
    from stifftail.conductor.reading import reading

    with reading(Paths.find(study, out), checked) as con:
        cursor = con.execute(sql)
        if cursor is not None and cursor.description:
            console.print_rows([column[0] for column in cursor.description], cursor.fetchmany, form)


def main() -> None:
    # A scheduler stops a job with SIGTERM. Leaving as on Ctrl-C stops dbt and tidies up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except StifftailError as error:
        _fail(str(error), error.exit_code)
    except Exception as error:
        if os.environ.get("STIFFTAIL_DEBUG"):
            raise
        _fail(f"{type(error).__name__}: {error}\nNothing was published. Set STIFFTAIL_DEBUG=1 for the details.", 1)


def _fail(message: str, code: int) -> None:
    print(f"Error: {message}", file=sys.stderr)
    if "--json" in sys.argv:
        print(json.dumps({"status": "failed", "exit_code": code, "error": message}))
    sys.exit(code)
