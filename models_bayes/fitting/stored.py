"""What a stored posterior says of itself: the model that made it, the version of its layout, and its caveats."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stifftail.core.messages import Flags, from_json, stored_text, to_json
from stifftail.errors import StudyError

VERSION = 3
"""The version of the posteriors that are written now. Raise it when a reader must treat them differently.

1. A population model holds the size of its breeders alone.
2. It holds every class and the removal hazard, and has its caveats as text.
3. It states its model and version, and has its caveats as messages.
"""


@dataclass(frozen=True)
class StoredFit:
    """One population's posterior, as xarray or h5py opened it."""

    variables: Mapping[str, Any]
    attributes: Mapping[str, Any]
    model: str
    """The analysis that made it."""
    version: int

    @classmethod
    def of(cls, variables: Any, attributes: Mapping[str, Any] | None = None) -> "StoredFit":
        """Identify a posterior. This is the only place that tells the version of an early one by what it holds."""
        attributes = variables.attrs if attributes is None else attributes
        if "model_version" not in attributes:
            return cls(variables, attributes, attributes["analysis"], 2 if "caveats" in attributes else 1)
        if (version := int(attributes["model_version"])) > VERSION:
            raise StudyError("A later release of Stifftail made this fit. Upgrade Stifftail, or build again.")
        return cls(variables, attributes, attributes["model"], version)

    @property
    def has_life_cycle(self) -> bool:
        """Whether it follows the size of a population, and so can be projected."""
        return "life_cycle" in self.attributes

    @property
    def caveats(self) -> Flags:
        """The caveats that every answer drawn from this fit must carry."""
        if self.version >= 3:
            return from_json(self.attributes.get("caveat_messages", "[]"))
        return [stored_text(text) for text in json.loads(self.attributes.get("caveats", "[]"))]

    def backtest_failures(self, model: str) -> Flags:
        """Of a stored backtest, the caveat that it has for a model. The list is empty if the model did not fail."""
        if self.version >= 3:
            return from_json(self.attributes.get(f"failure_of_{model}", "[]"))
        text = json.loads(self.attributes["caveats"]).get(model)
        return [stored_text(text).flagged("backtest_failed")] if text else []


def identity(model: str) -> dict[str, str]:
    """The attributes by which a new posterior says what it is."""
    return {"model": model, "model_version": str(VERSION)}


def caveat_attributes(caveats: Flags) -> dict[str, str]:
    return {"caveat_messages": to_json(caveats)}


def failure_attributes(model: str, failure: Flags) -> dict[str, str]:
    return {f"failure_of_{model}": to_json(failure)}
