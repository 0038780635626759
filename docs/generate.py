"""Write the reference pages that come from the code: `python docs/generate.py demo`, after `make demo`."""

import json
import sys
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from reports.dictionary import data_dictionary
from stifftail.core.checks import CHECKS
from stifftail.core.kinds import KINDS
from stifftail.core.paths import Paths
from stifftail.pipeline.queries import reading
from stifftail.study.schema import Study

ROOT = Path(__file__).parent.parent
NOTICE = "<!-- Written by docs/generate.py. Edit the code, not this page. -->\n"


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for argument in get_args(annotation) for section in sections_in(argument)]


def study_keys() -> str:
    lines = ["# Study keys", "", "Every key of the study file. [The study file](study-file.md) shows them in use."]
    sections = [Study]
    for section in sections:
        lines += ["", f"## {section.__name__}", "", str(section.__doc__).splitlines()[0], ""]
        lines += ["| Key | Default | Meaning |", "|---|---|---|"]
        schema = section.model_json_schema()["properties"]
        for name, field in section.model_fields.items():
            inner = sections_in(field.annotation)
            sections += [other for other in inner if other not in sections]
            entry = schema[field.alias or name]
            default = "needed" if field.is_required() else ""
            if entry.get("default") not in (None, [], {}) and not inner:
                default = f"`{json.dumps(entry['default'])}`".replace('"', "")
            choices = [c for option in (entry, *entry.get("anyOf", [])) for c in option.get("enum", [])]
            text = field.description or ""
            if 0 < len(choices) < 10:
                text += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
            if second := section.SECOND_NAMES.get(name):
                text += f" Also written `{second}`."
            text += "".join(f" See [{other.__name__}](#{other.__name__.lower()})." for other in inner)
            lines.append(f"| `{field.alias or name}` | {default} | {text} |")
    lines += ["", "## Kinds of record", "", "| Kind | Needed columns | Optional columns |", "|---|---|---|"]
    for name, kind in KINDS.items():
        optional = [field for field in kind.fields if not any(field in group for group in kind.required)]
        lines.append(f"| `{name}` | {', '.join(' or '.join(g) for g in kind.required)} | {', '.join(optional)} |")
    lines += ["", "## Checks", "", "| Check | Severity | Finds |", "|---|---|---|"]
    lines += [f"| `{name}` | {check.severity} | {check.meaning} |" for name, check in CHECKS.items()]
    return "\n".join(lines) + "\n"


def pages(built: Paths) -> dict[Path, str]:
    with reading(built) as con:
        dictionary = data_dictionary(con)
    return {
        ROOT / "docs" / "study-keys.md": NOTICE + study_keys(),
        ROOT / "docs" / "data-dictionary.md": NOTICE + dictionary,
        ROOT / "stifftail" / "study.schema.json": json.dumps(Study.model_json_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in pages(Paths.find(sys.argv[1])).items():
        path.write_text(text, encoding="utf-8")
