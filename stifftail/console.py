"""What the command line prints. Results go to standard output; progress and errors to standard error."""

from __future__ import annotations

import csv
import json
import math
import re
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

from stifftail.core.messages import CODE, DETAILS

if TYPE_CHECKING:
    from stifftail.pipeline.summary import Summary

MOST_LINES, WIDTH = 12, 110
MOST_WARNINGS, MOST_UNFITTED = 3, 3
NOT_IN_A_TABLE = re.compile(r"scenario|threshold|caveat\w*|\w+_quartile|effort_unit|(?!ci_)\w+_(lower|upper)")
"""Matches the columns of a projection that a terminal has no room for, such as `count_lower`."""

TABLE_ROWS = 1000
CHANGED_ROWS = 40


@contextmanager
def progress() -> Iterator[Callable[[str, str], None]]:
    """Give a function that shows progress: the step under way on a terminal, and otherwise a timed line for each."""
    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn

    with Progress(
        SpinnerColumn(), TextColumn("{task.description}", markup=False), console=Console(stderr=True), transient=True
    ) as bar:
        yield Steps(bar)


class Steps:
    """Shows the step under way, and below it each fit that is being sampled, until the command ends."""

    def __init__(self, bar: Any) -> None:
        self.bar, self.step = bar, bar.add_task("starting", total=None)
        self.fits: dict[str, tuple[Any, float, float]] = {}
        """Each fit's line on the screen, and the time and share done when it first reported."""

    def __call__(self, stage: str, text: str) -> None:
        if stage == "retry":
            self.bar.console.print(f"{stage:<8}{text}", markup=False, highlight=False)
        else:
            self.bar.update(self.step, description=f"{stage:<8}{text}")

    def sampled(self, fit: str, done: float) -> None:
        if fit not in self.fits:
            self.fits[fit] = self.bar.add_task("", total=None), time.monotonic(), done
        line, since, at_first = self.fits[fit]
        text = f"  {fit}: {done:.0%}"
        if done > at_first:
            text += f", about {(time.monotonic() - since) * (1 - done) / (done - at_first):,.0f} s left"
        self.bar.update(line, description=text)
        if done >= 1:
            self.bar.remove_task(self.fits.pop(fit)[0])


def log(stage: str, text: str) -> None:
    print(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {stage:<8}{text}", file=sys.stderr, flush=True)


def print_summary(summary: Summary) -> None:
    """Print at most a dozen lines about a command. The report and --json have every finding."""
    title = summary.study
    if summary.status == "unchanged":
        title += f". Nothing has changed since build {summary.run}."
    closing = [f"Rows: {summary.rows_read:,} read, {summary.rows_used:,} usable."]
    if summary.counts_in_census < summary.counts_usable:
        closing[0] += f" Counts: {summary.counts_in_census:,} of {summary.counts_usable:,} enter a census."
    if warnings := [f"{check} ({count:,})" for check, count in summary.warnings.items()]:
        if summary.report and warnings[MOST_WARNINGS:]:
            warnings[MOST_WARNINGS:] = [f"{len(warnings) - MOST_WARNINGS} more"]
        closing.append(f"Warnings: {', '.join(warnings)}. Each is in quality.record_issues.")
    closing += [f"Warning: {line}" for line in summary.missing_records]
    closing += [f"Not estimated: {line}" for line in summary.unfitted[:MOST_UNFITTED]]
    if others := summary.unfitted[MOST_UNFITTED:]:
        closing[-1] += f" results.unfitted has {len(others):,} more."
    if summary.notices:
        closing.append(f"Notice: {' '.join(summary.notices)}")
    closing.append(
        f"Report: {summary.report}" if summary.report else f"The data pass the gate. Tables: {summary.warehouse}"
    )
    print(title, *_headlines(summary, MOST_LINES - 1 - len(closing)), *closing, sep="\n")


def _headlines(summary: Summary, room: int) -> list[str]:
    """Return as many sentences about each population as fit in `room` lines."""
    if not summary.findings:
        return []
    more = f"  The report and --json have all {len(summary.findings):,} findings, with their caveats."
    for sentences in (3, 2, 1):
        texts = [" ".join(headline[: sentences + 1]) for headline in summary.headlines]
        lines = [
            line for text in texts for line in textwrap.wrap(text, WIDTH, initial_indent="- ", subsequent_indent="  ")
        ]
        if len(lines) < room:
            return [*lines, more]
    first = [
        textwrap.shorten(f"- {' '.join(headline[:2])}", WIDTH, placeholder=" ...") for headline in summary.headlines
    ]
    return [*first[: room - 1], more]


def print_batch(outcomes: list[dict[str, Any]], index: object) -> None:
    for outcome in outcomes:
        if outcome["exit_code"]:
            print(f"Error in {outcome['study']}: {outcome['error']}\n", file=sys.stderr)
    print_table(
        ["study", "status", "exit code", "output"],
        [[o["study"], o["status"], o["exit_code"], o["out"]] for o in outcomes],
    )
    print(f"Index: {index}")


def print_changes(changes: dict[str, Any]) -> None:
    earlier, later = (
        f"{'release ' + end['release'] if end['release'] else 'build ' + str(end['run'])} ({end['built_at']})"
        for end in (changes["earlier"], changes["later"])
    )
    print(f"{earlier[0].upper()}{earlier[1:]} to {later}")
    print(*(f"  {cause['cause']}: {cause['detail']}" for cause in changes["causes"]), sep="\n")
    _print_first(changes["revised_rows"], "revised rows", hidden=("kind",))
    real = [row for row in changes["estimates"] if not row["is_noise"]]
    if "steps" in changes:
        _print_first([step for step in changes["steps"] if not step["is_noise"]], "steps of the moves")
    else:
        _print_first(real, "estimates that changed, appeared or went")
    if noise := len(changes["estimates"]) - len(real):
        print(f"{noise:,} estimates differ only by Monte Carlo error.")
    elif not real:
        print("No estimate changed.")


def _print_first(rows: list[dict[str, Any]], title: str, hidden: Sequence[str] = ()) -> None:
    if not rows:
        return
    print(f"\n{title.capitalize()} ({len(rows):,}):")
    columns = [column for column in rows[0] if column not in (*hidden, "is_noise")]
    columns = [column for column in columns if any(row[column] is not None for row in rows)]
    print_table(columns, [[row[column] for column in columns] for row in rows[:CHANGED_ROWS]])
    if len(rows) > CHANGED_ROWS:
        print(f"These are the first {CHANGED_ROWS}. Use --json for all.")


def print_rows(columns: Sequence[str], fetch: Callable[[int], Sequence[Sequence[Any]]], form: str) -> None:
    """Print a result that `fetch` hands over in batches."""
    if form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        while batch := fetch(10_000):
            writer.writerows(batch)
    elif form == "json":
        keys = [f"{column}_{at}" if column in columns[:at] else column for at, column in enumerate(columns)]
        separator = ""
        print("[", end="")
        while batch := fetch(10_000):
            for row in batch:
                print(
                    separator
                    + json.dumps(dict(zip(keys, map(_plain, row), strict=True)), default=str, ensure_ascii=False),
                    end="",
                )
                separator = ",\n"
        print("]")
    else:
        print_table(columns, fetch(TABLE_ROWS))
        if fetch(1):
            print(f"Only the first {TABLE_ROWS:,} rows are shown. Use --format csv for all.")


def print_answers(answers: list[dict[str, Any]], form: str) -> None:
    for population, caveat in dict.fromkeys((row["population"], row["caveat"]) for row in answers):
        if caveat:
            print(f"{population}: {caveat}", file=sys.stderr)
    if form == "table" and "answer" in answers[0]:
        print(*(f"{row['population']}: {row['answer']}" for row in answers), sep="\n")
        return
    columns = list(dict.fromkeys(column for row in answers for column in row))
    columns.sort(key=lambda column: column.endswith((CODE, DETAILS)))
    if form == "table":
        columns = [c for c in columns if not NOT_IN_A_TABLE.fullmatch(c) and answers[-1][c] is not None]
    rows = ([row.get(column) for column in columns] for row in answers)
    print_rows(columns, lambda count: list(islice(rows, count)), form)


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(len(line[at]) for line in [columns, *cells]) for at in range(len(columns))]
    numeric = [any(isinstance(row[at], int | float | Decimal) for row in rows) for at in range(len(columns))]
    for line in [columns, ["-" * width for width in widths], *cells]:
        padded = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(line, widths, numeric, strict=True))
        print("  ".join(padded).rstrip())


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.10g}"
    return str(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value  # JSON has no NaN or infinity.
