"""Settings as the history stores them."""

import json
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from stifftail.study.schema import Study

CHANGE_NO_ESTIMATE = ("name", "authors", "licence", "paragraphs", "explain_changes", "seed")
"""The study's own `seed` is among these, since the history holds the one that was used."""


def with_new_defaults(stored: dict[str, Any]) -> dict[str, Any]:
    """An earlier release's settings, with the default of each key that it did not have."""
    return _filled(stored, Study)


def settings_that_count(stored: str) -> dict[str, Any]:
    """A build's stored settings that can change an estimate, apart from the seed."""
    return {key: value for key, value in with_new_defaults(json.loads(stored)).items() if key not in CHANGE_NO_ESTIMATE}


def _filled(value: Any, kind: Any) -> Any:
    if isinstance(kind, type) and issubclass(kind, BaseModel) and isinstance(value, dict):
        return value | {
            key: _filled(value[key], field.annotation)
            if key in value
            else to_jsonable_python(field.default, by_alias=False)
            for key, field in kind.model_fields.items()
        }
    if get_origin(kind) is list and isinstance(value, list):
        return [_filled(item, get_args(kind)[0]) for item in value]
    if get_origin(kind) is dict and isinstance(value, dict):
        return {key: _filled(item, get_args(kind)[1]) for key, item in value.items()}
    for option in get_args(kind):
        value = _filled(value, option)
    return value
