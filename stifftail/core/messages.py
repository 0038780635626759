"""Checks, caveats and verdicts as codes with their numbers. `reports.messages` puts them into words."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

DETAILS = "_details"
"""The suffix of a results column that holds, as JSON, the messages behind the text column of the same name."""
CODE = "_code"
"""The suffix of a results column that holds the codes of those messages."""
FIT_FAILED = "fit_failed"


@dataclass(frozen=True, init=False)
class Message:
    """One thing to tell the reader, such as `Message("few_recoveries", flag="few_data", rings=3)`.

    The code chooses the wording, and the values fill it in. A value is a number, a name, a list or another message.
    The flag is what `results.estimates.flag` shows. Several codes may share a flag, and it defaults to the code.
    """

    code: str
    flag: str
    values: dict[str, Any]

    def __init__(self, code: str, /, flag: str | None = None, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "flag", flag or code)
        object.__setattr__(self, "values", {name: _plain(value) for name, value in values.items()})

    def __hash__(self) -> int:
        return hash((self.code, self.flag))

    def flagged(self, flag: str) -> Message:
        """The same message under another flag."""
        return Message(self.code, flag, **self.values)


Flags = list[Message]
"""The caveats that stand beside a number."""


def by_flag(messages: Iterable[Message]) -> dict[str, Flags]:
    """The distinct messages of each flag, in the order in which the flags first appear."""
    groups: dict[str, Flags] = {}
    for message in dict.fromkeys(messages):
        groups.setdefault(message.flag, []).append(message)
    return groups


def with_flag(messages: Iterable[Message], flag: str) -> Flags:
    return [message for message in messages if message.flag == flag]


def without_flag(messages: Iterable[Message], flag: str) -> Flags:
    return [message for message in messages if message.flag != flag]


def is_failure(unfitted: dict[str, Any]) -> bool:
    """Whether a row of results.unfitted is of a fit that failed, which only `--keep-going` lets pass."""
    return FIT_FAILED in str(unfitted.get("reason_code")).split(", ")


def stored_text(text: str) -> Message:
    """A message that an earlier release stored already in words, with no code."""
    return Message("stored_text", text=text)


def to_json(messages: Iterable[Message]) -> str:
    """Messages as a JSON list, such as `[{"code": "few_recoveries", "flag": "few_data", "rings": 3}]`."""

    def as_object(message: Message) -> dict[str, Any]:
        flag = {} if message.flag == message.code else {"flag": message.flag}
        return {"code": message.code, **flag, **message.values}

    return json.dumps(list(dict.fromkeys(messages)), default=as_object, ensure_ascii=False)


def from_json(text: str) -> list[Message]:
    return json.loads(text, object_hook=lambda found: Message(found.pop("code"), **found))


def as_columns(row: dict[str, Any]) -> dict[str, Any]:
    """A row in which each column of messages, X, is replaced by `X_code` and `X_details`. With none, both are null."""
    columns = {}
    for column, value in row.items():
        messages = [value] if isinstance(value, Message) else value
        if isinstance(messages, list):
            columns[column + CODE] = ", ".join(dict.fromkeys(message.code for message in messages)) or None
            columns[column + DETAILS] = to_json(messages) if messages else None
        else:
            columns[column] = value
    return columns


def _plain(value: Any) -> Any:
    """A value as JSON would give it back, so that a stored message equals the one that was made."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
