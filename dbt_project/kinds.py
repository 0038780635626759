"""Write the parts of the dbt project that follow from the declarations in `stifftail.core.kinds`."""

import json
from pathlib import Path

from stifftail.core.kinds import KINDS, Kind

READ_AS = {"year": "year", "whole": "number", "number": "number", "signed": "number"}
"""How `read_records` reads a tidy column of each type in a plain staging model. Any other type is read as text."""


def write_kinds(project: Path) -> None:
    """Add each kind's source and description to a copy of the project, and a staging model if it has none."""
    staging = project / "models" / "staging"
    for name, kind in KINDS.items():
        if not (model := staging / f"stg_{name}.sql").exists():
            model.write_text(plain_staging_model(name, kind), encoding="utf-8")
    sources = [{"name": name, "description": f"One row per {kind.record}, as text."} for name, kind in KINDS.items()]
    models = [
        {"name": f"stg_{name}", "description": f"One row per {kind.record} as read, typed."}
        for name, kind in KINDS.items()
    ]
    properties = {"sources": [{"name": "raw", "tables": sources}], "models": models}
    (staging / "kinds.yml").write_text(json.dumps(properties, indent=2), encoding="utf-8")  # JSON is YAML too.
    names = [model["name"] for model in models]
    macro = f"{{% macro staging_models() %}}{{{{ return({names}) }}}}{{% endmacro %}}\n"
    (project / "macros" / "kinds.sql").write_text(macro, encoding="utf-8")


def plain_staging_model(name: str, kind: Kind) -> str:
    """The staging model of a kind whose records have a year and need no reading beyond their types.

    A row whose required numbers are all blank is set aside. One that has only some of them is a fault.
    """
    assert kind.fields.get("year") == "year", f"`{name}` has no year, so it needs its own stg_{name}.sql"
    fields = {field: READ_AS.get(type_, "text") for field, type_ in kind.fields.items() if field != "population"}
    required = [list(group) for group in kind.required]
    others = [field for [field, *_] in required if fields[field] == "number" and field != kind.value]
    if not others:
        required = [group for group in required if group != [kind.value]]
    measures = [kind.value, *others]
    return f"{{{{ read_yearly_records({name!r}, fields={fields}, measures={measures}, required={required}) }}}}\n"
