"""`stifftail init`: draft a study file from the user's files."""

import json
import os
import re
import textwrap
from importlib.resources import files as package_files
from pathlib import Path
from typing import Any

from stifftail.core.paths import STUDY_NAMES
from stifftail.errors import StudyError, place
from warehouse.intake.inspection import Guess, inspect_file
from warehouse.intake.readers.grid import UnreadableError

SCHEMA = "study.schema.json"


def draft_study(folder: Path, files: list[Path], data: Path | None) -> tuple[Path, list[str]]:
    """Write the draft, and return its path and its doubts."""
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
        if not path.exists():
            raise StudyError(f"There is no file {given}. Correct its path.")
        try:
            found = list(inspect_file(path)) or [Guess({}, doubts=["It holds no table."])]
        except UnreadableError as error:
            raise StudyError(f"{place(str(given), None, error.row)}: {error}") from None
        relative = Path(os.path.relpath(path.resolve(), (data or folder).resolve())).as_posix()
        for guess in found:
            for doubt in guess.doubts:
                doubts.append(f"{path.name}: {doubt}")
                lines += textwrap.wrap(
                    " ".join(doubts[-1].split()), 110, initial_indent="  # DOUBT ", subsequent_indent="  #   "
                )
            if guess.settings:
                first, *rest = _yaml({"kind": guess.settings["kind"], "path": relative} | guess.settings)
                lines += [f"  - {first}", *(f"    {line}" for line in rest), ""]
                guesses.append(guess)
    if not guesses:
        raise StudyError("\n".join(["No file has headers that look like a kind of record.", *doubts]))
    lines += ["# Files that name no population are pooled as one. Add `population: NAME` to a source to part them.", ""]
    lines += ["analyses:", *(f"  {name}: {{}}" for name in _analyses(guesses))]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SCHEMA).write_bytes(package_files("stifftail").joinpath(SCHEMA).read_bytes())
    (folder / STUDY_NAMES[0]).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / STUDY_NAMES[0], doubts


def _analyses(guesses: list[Guess]) -> list[str]:
    def has(kind: str, *fields: str) -> bool:
        return any(guess.settings["kind"] == kind and set(fields) <= guess.fields for guess in guesses)

    joined = has("totals") or has("clutches") or has("hatching") or has("productivity")
    possible = {
        "site_index": any(guess.settings.get("format") == "trim" for guess in guesses),
        "growth": has("counts"),
        "plumage_ratio": has("counts", "male_like", "female_like") and has("removals", "age", "sex"),
        "removal_age_ratio": has("counts") and has("removals", "age"),
        "culling": has("counts") and has("removals", "age"),
        "integrated": joined,
        "nest_survival": not joined and (has("nest_visits") or has("nest_exposure")),
        "brood_survival": not joined and has("brood_counts"),
        "ring_survival": not joined and (has("rings") or has("m_array")),
    }
    return [name for name, wanted in possible.items() if wanted] or ["growth"]


def _yaml(settings: dict[str, Any]) -> list[str]:
    lines = []
    for key, value in settings.items():
        if isinstance(value, dict):
            lines += [f"{_scalar(key)}:", *(f"  {line}" for line in _yaml(value))]
        else:
            text = f"[{', '.join(map(_scalar, value))}]" if isinstance(value, list) else _scalar(value)
            lines.append(f"{_scalar(key)}: {text}")
    return lines


def _scalar(text: str) -> str:
    plain = re.fullmatch(r"[\w./][\w./-]*( [\w./-]+)*", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)
