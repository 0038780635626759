"""What changed between two builds in the history, and why."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from reports.content import Row, group
from stifftail.core.moves import HEADLINES, KEY, importance, is_noise, key_of
from stifftail.core.sql import rows, scalar
from stifftail.core.years import year_list
from stifftail.errors import StudyError
from stifftail.study.stored import settings_that_count

SIZES = ("population_size", "total")

AS_WRITTEN = {"first": "from", "last": "to"}
Label = Callable[[str], str]


@dataclass
class Changes:
    """The differences between two builds."""

    earlier: Row
    later: Row
    causes: list[dict[str, str]]
    """The causes, each with its `detail` and its `cause`: new data, revised data, files, settings, seed or software."""
    estimates: list[Row]
    """The estimates that moved, appeared or went. Moves of headline figures come first, and noise last."""
    headlines: list[Row]
    """The headline figures, each with its rows of history.estimates as `before` and `after`."""


def compare(
    con: DuckDBPyConnection,
    earlier: int | None = None,
    later: int | None = None,
    label: Label = str,
    revised: list[Row] | None = None,
) -> Changes:
    """Compare two builds, by default the last with the one before it.

    `label` gives a population's name. `revised` are the revised rows, where they are known.
    """
    runs = {run["run"]: run for run in rows(con, "from history.runs")}
    later = max(runs) if later is None else later
    earlier = later - 1 if earlier is None else earlier
    if earlier not in runs or later not in runs:
        held = "only build 1" if len(runs) == 1 else f"builds 1 to {max(runs)}"
        raise StudyError(f"The history holds {held}, so build {earlier} cannot be compared with build {later}.")
    old, new = ({key_of(row): row for row in estimates_of(con, run)} for run in (earlier, later))
    moves = [_move(old.get(key), new.get(key)) for key in new | old]
    estimates = sorted((move for move in moves if move["before"] != move["after"]), key=_rank)
    causes = [
        {"cause": cause, "detail": detail} for cause, detail in _causes(con, runs[earlier], runs[later], label, revised)
    ]
    for row in (runs[earlier], runs[later]):
        row.pop("settings", None)
    return Changes(runs[earlier], runs[later], causes, estimates, _headlines(old, new))


def estimates_of(con: DuckDBPyConnection, run: int, database: str = "") -> list[Row]:
    table = f"{database}.history.estimates" if database else "history.estimates"
    return rows(con, f"from {table} where run = ? and isfinite(median) order by all", [run])


def _move(old: Row | None, new: Row | None) -> Row:
    move = {column: (old or new or {})[column] for column in KEY}
    move |= {"before": old and old["median"], "after": new and new["median"], "sds_moved": None, "is_noise": False}
    if old and new:
        scale = max(old["sd"] or 0, new["sd"] or 0, abs(old["median"]) / 100, 1e-3)
        move |= {"sds_moved": abs(new["median"] - old["median"]) / scale, "is_noise": is_noise(old, new)}
    return move


def _rank(move: Row) -> tuple[bool, bool, int, float]:
    return move["is_noise"], move["sds_moved"] is None, importance(move), -(move["sds_moved"] or 0)


def _headlines(old: dict[Any, Row], new: dict[Any, Row]) -> list[Row]:
    """The means over all years, and the size in each build's last year."""
    keys = [key for key, row in (new | old).items() if importance(row) == 0 and row["period"] == "all"]
    for build in (old, new):
        sizes = (row for row in build.values() if row["parameter"] in SIZES and row["year"] and not row["period"])
        keys += {key_of(row)[:3]: key_of(row) for row in sorted(sizes, key=lambda row: row["year"])}.values()
    figures = [
        _move(old.get(key), new.get(key)) | {"before": old.get(key), "after": new.get(key)}
        for key in dict.fromkeys(keys)
    ]
    # `culling` repeats the rates of a ratio method, which are shown once.
    distinct = {_numbers(row): row for row in sorted(figures, key=lambda row: row["analysis"] != "culling")}
    return sorted(
        distinct.values(), key=lambda row: (row["population"] or "", HEADLINES.index(row["parameter"]), row["analysis"])
    )


def _numbers(figure: Row) -> tuple[Any, ...]:
    ends = (figure[end] and round(figure[end]["median"], 9) for end in ("before", "after"))
    return (*key_of(figure)[1:], *ends)


def _causes(
    con: DuckDBPyConnection, old: Row, new: Row, label: Label, revised: list[Row] | None
) -> Iterator[tuple[str, str]]:
    before, after = (
        {row["file"]: row["sha256"] for row in rows(con, "from history.inputs where run = ?", [run["run"]])}
        for run in (old, new)
    )
    files = sorted(file for file in {*before, *after} if before.get(file) != after.get(file))
    if old["through_year"] != new["through_year"]:
        yield "settings", f"--through: {old['through_year'] or 'all years'} → {new['through_year'] or 'all years'}"
    # With the same files, records can differ only through settings or software, which are named below.
    if files or old["through_year"] != new["through_year"]:
        yield from _seasons(con, old["run"], new["run"], old["code_hash"] == new["code_hash"], label, revised)
    if files:
        yield "files", ", ".join(files)
    settings = [settings_that_count(run["settings"]) for run in (old, new)]
    for name in dict.fromkeys(name for each in settings for name in each["analyses"]):
        had, has = (each["analyses"].get(name) is not None for each in settings)
        if had != has:
            yield "settings", f"analyses.{name}: {'added' if has else 'removed'}"
            for each in settings:
                each["analyses"].pop(name, None)
    was, now = (dict(_flat(each)) for each in settings)
    for key in dict.fromkeys([*was, *now]):
        if was.get(key) != now.get(key):
            yield "settings", f"{key}: {was.get(key, 'not set')} → {now.get(key, 'not set')}"
    if old["seed"] != new["seed"]:
        yield "seed", f"{old['seed']} → {new['seed']}"
    if old["code_hash"] != new["code_hash"]:
        versions = " → ".join(dict.fromkeys(run["stifftail_version"] for run in (old, new)))
        yield "software", f"the code of Stifftail {versions}, or a library it uses"


def _seasons(
    con: DuckDBPyConnection, old: int, new: int, same_software: bool, label: Label, revised: list[Row] | None
) -> Iterator[tuple[str, str]]:
    # Checksums come from DuckDB's hash, which a new release may change. Then no season keeps its checksum.
    all_differ = """select bool_and(a.checksum != b.checksum) from history.seasons as a, history.seasons as b
        where a.run = $1 and b.run = $2
            and (a.kind, a.population, a.year) is not distinct from (b.kind, b.population, b.year)"""
    measure = "records" if not same_software and scalar(con, all_differ, [old, new]) else "checksum"
    if measure == "records":
        yield "software", "no checksum survived it, so a season counts as revised only if its number of records changed"
    changed = rows(
        con,
        f"""select kind, population, year, bool_or(run = $1) as was, bool_or(run = $2) as remains,
            sum(if(run = $2, records, -records)) > 0 as has_grown
        from history.seasons where run in ($1, $2) group by kind, population, year
        having count(distinct {measure}) > 1 or was != remains order by all""",
        [old, new],
    )
    touched = {(row["kind"], row["population"], row["year"]) for row in revised or ()}
    for row in changed:
        # A season that only went on, as a cull does after the last build, is new data.
        if revised is not None and row["has_grown"] and (row["kind"], row["population"], row["year"]) not in touched:
            row["was"] = False
        row["series"] = row["kind"], row["population"], row["was"], row["remains"]
    for found in group(changed, "series").values():
        first, years = found[0], year_list(row["year"] for row in found if row["year"] is not None)
        what = f"{first['kind'].replace('_', ' ')} of {label(first['population'])}" + (years and f": {years}")
        yield "revised data" if first["was"] else "new data", what if first["remains"] else f"{what} (removed)"


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting that has a value, with its path in the study file."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{AS_WRITTEN.get(name, name)}".lstrip("."))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            yield from _flat(item, f"{key}[{number}]")
    elif value not in (None, []):
        yield key, value
