"""Look up the wording of a message by its code."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from stifftail.core.messages import CODE, DETAILS, Message, by_flag, from_json

Sentences = Iterator[str]
Wording = Callable[..., Sentences]
"""A function that takes a message's values by name, and yields its sentences."""
WORDINGS: dict[str, Wording] = {}
SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`])")
"""The space in "It fell. Set `years`"."""


def wording(function: Wording) -> Wording:
    """Register a function as the wording of the code that has its name."""
    assert function.__name__ not in WORDINGS, f"{function.__name__} is worded twice"
    WORDINGS[function.__name__] = function
    return function


def sentences(messages: Iterable[Message]) -> list[str]:
    """The messages in words, flag by flag. A sentence that several messages of one flag share is said once."""
    found: list[str] = []
    for group in by_flag(messages).values():
        found += dict.fromkeys(sentence for message in group for sentence in WORDINGS[message.code](**message.values))
    return found


def text(*messages: Message) -> str:
    return " ".join(sentences(messages))


def messages_of(row: Mapping[str, Any], column: str) -> list[Message]:
    """The messages behind a text column of a row of `results`."""
    details = row.get(column + DETAILS)
    return from_json(details) if details else []


def with_text(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of `results` with each text column written from its `_details`. The codes go after the other columns."""
    worded: dict[str, Any] = {}
    codes: dict[str, Any] = {}
    for column, value in row.items():
        if column.endswith(DETAILS):
            worded[column.removesuffix(DETAILS)] = value and _text_of_details(value)
        (codes if column.endswith((CODE, DETAILS)) else worded)[column] = value
    return worded | codes


@lru_cache(1024)
def _text_of_details(details: str) -> str:
    return text(*from_json(details))


@wording
def stored_text(text: str) -> Sentences:
    """Text of an earlier release is parted into sentences only so that the report does not repeat one."""
    yield from SENTENCE_END.split(text)
