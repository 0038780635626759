"""`stifftail init`: draft a study file from the user's files."""

import json
import re
import textwrap
from collections import Counter
from importlib.resources import files as package_files
from pathlib import Path
from typing import Any

from stifftail.core import system
from stifftail.core.kinds import KINDS
from stifftail.core.paths import STUDY_NAMES
from stifftail.errors import StudyError
from stifftail.study.season import Season
from warehouse.drafting import inspect_file
from warehouse.drafting.guess import Guess, Unsettled
from warehouse.loading.readers.grid import UnreadableError

SCHEMA = "study.schema.json"


def draft_study(folder: Path, files: list[Path], data: Path | None) -> tuple[Path, list[str]]:
    """Write a draft study file, and give its path and the doubts that it lists."""
    if taken := [folder / name for name in STUDY_NAMES if (folder / name).exists()]:
        raise StudyError(f"{taken[0]} exists already. Move it, or give another folder.")
    lines = [
        f"# yaml-language-server: $schema={SCHEMA}",
        "# A draft. Read each DOUBT, then run `stifftail check` on this folder.",
    ]
    lines += [f"name: {_scalar(folder.resolve().name or 'My study')}", "", "sources:"]
    guesses: list[Guess] = []
    doubts = []
    for given in files:
        path = data / given if data and not given.exists() else given
        relative = system.relative(path.resolve(), (data or folder).resolve())
        for guess in _guesses(path):
            for doubt in guess.doubts:
                doubts.append(f"{path.name}: {doubt}")
                lines += textwrap.wrap(
                    " ".join(doubts[-1].split()), 110, initial_indent="  # DOUBT ", subsequent_indent="  #   "
                )
            if unsettled := [doubt for doubt in guess.doubts if isinstance(doubt, Unsettled) and guess.settings]:
                guess.settings["doubts"] = unsettled
            if guess.settings:
                first, *rest = _yaml({"kind": guess.settings["kind"], "path": relative} | guess.settings)
                lines += [f"  - {first}", *(f"    {line}" for line in rest), ""]
                guesses.append(guess)
    if not guesses:
        raise StudyError("\n".join(["No file could be drafted as a kind of record.", *doubts]))
    lines += ["# Files that name no population are pooled as one. Add `population: NAME` to a source to part them.", ""]
    if months := _census_months(guesses):
        doubts.append(f"Few counts are from December or January, so the census months are taken as {months}.")
        lines += [f"# DOUBT {doubts[-1]}", f"season: {{census_months: {months}}}", ""]
    lines += _yaml({"analyses": {name: {} for name in _analyses(guesses)}})
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SCHEMA).write_bytes(package_files("stifftail").joinpath(SCHEMA).read_bytes())
    (folder / STUDY_NAMES[0]).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / STUDY_NAMES[0], doubts


def _guesses(path: Path) -> list[Guess]:
    """The guesses for one file. A file that cannot be read gives only a doubt, so that the others are still drafted."""
    if not path.exists():
        return [Guess({}, doubts=["It is left out: there is no such file. Correct its path."])]
    try:
        return inspect_file(path) or [Guess({}, doubts=["It is left out: it holds no table."])]
    except UnreadableError as error:
        where = f", row {error.row}" if error.row else ""
        return [Guess({}, doubts=[f"It is left out{where}: {error}"])]
    except Exception as error:
        return [Guess({}, doubts=[f"It is left out, as it could not be inspected ({type(error).__name__}: {error})."])]


def _census_months(guesses: list[Guess]) -> list[int]:
    """The run of months about the busiest one, if the default months hold few of the counts."""
    counted = sum((guess.months for guess in guesses if guess.settings["kind"] == "counts"), Counter())
    if not counted:
        return []
    [(busiest, most)] = counted.most_common(1)
    if max(counted[month] for month in Season().census_months) >= most / 4:
        return []
    around = [(busiest + step - 1) % 12 + 1 for step in (-1, 0, 1)]
    return [month for month in around if counted[month] >= most / 4]


def _analyses(guesses: list[Guess]) -> list[str]:
    """The analyses that the drafted sources allow. Records with no analysis of their own call for `integrated`."""

    def has(kind: str, *fields: str) -> bool:
        return any(guess.settings["kind"] == kind and set(fields) <= guess.fields for guess in guesses)

    rate_records = [kind.rate_records for name, kind in KINDS.items() if kind.rate_records and has(name)]
    joined = has("totals") or any(records.analysis is None for records in rate_records)
    has_sizes = has("counts") or has("totals")
    joined = joined or (has("classified") and has("counts"))
    is_scheme = has("counts", "site", "weight") or has("counts", "site", "stratum") or has("sites", "part_of")
    possible = {
        "site_index": is_scheme or any(guess.settings.get("format") == "trim" for guess in guesses),
        "indicator": has("indices"),
        "growth": has("counts"),
        "plumage_ratio": has("counts", "male_like", "female_like") and has("removals", "age", "sex"),
        "removal_age_ratio": has("counts") and has("removals", "age"),
        "field_age_ratio": has("classified", "age", "total") or (has_sizes and has("classified", "age")),
        "culling": has("counts") and has("removals"),
        "integrated": joined,
        "backtest": has("totals") or (joined and has("counts")),
        "depletion": not has("counts") and not joined and (has("removals", "effort") or has("removals", "occasion")),
    }
    alone = [] if joined else [records.analysis for records in rate_records if records.analysis]
    return list(dict.fromkeys([*(name for name, wanted in possible.items() if wanted), *alone]))


def _yaml(settings: dict[str, Any]) -> list[str]:
    lines = []
    for key, value in settings.items():
        if value == []:
            continue
        if value == {}:
            lines.append(f"{_scalar(key)}: {{}}")
        elif isinstance(value, dict):
            lines += [f"{_scalar(key)}:", *(f"  {line}" for line in _yaml(value))]
        else:
            text = f"[{', '.join(map(_scalar, value))}]" if isinstance(value, list) else _scalar(value)
            lines.append(f"{_scalar(key)}: {text}")
    return lines


def _scalar(text: str | int | None) -> str:
    if not isinstance(text, str):
        return json.dumps(text)
    plain = re.fullmatch(r"[\w./][\w./-]*( [\w./-]+)*", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)
