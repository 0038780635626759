"""Charts as drawn where scripts are blocked. One that was drawn for the last report is not drawn again."""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

import vl_convert
from markupsafe import Markup

from stifftail.core.cache import keep_in_cache, read_cache
from stifftail.core.hashes import digest

TAG = re.compile(r"<(?:g|path|line|text)\b[^>]*>")
UNNEEDED = re.compile(r' (?:aria-\w+|role|class|pointer-events|font-family)="[^"]*"')
"""A panel's alt text replaces Vega's own labels."""
LONG_DECIMAL = re.compile(r"(\.\d\d)\d+(?!e)")
"""The .33333 of 12.33333."""


class Artist:
    def __init__(self, kept: Path | None) -> None:
        self.kept, self.library = kept, version("vl-convert-python")
        self.earlier: dict[str, str] = json.loads((kept and read_cache(kept)) or "{}")
        self.drawn: dict[str, str] = {}

    def draw(self, spec: dict[str, Any]) -> Markup:
        key = digest(spec, self.library)
        svg = self.earlier.get(key) or TAG.sub(_lean, vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]))
        self.drawn[key] = svg
        return Markup(svg)

    def put_away(self) -> None:
        if self.kept:
            keep_in_cache(self.kept, json.dumps(self.drawn).encode())


def _lean(tag: re.Match[str]) -> str:
    return LONG_DECIMAL.sub(r"\1", UNNEEDED.sub("", tag[0]))
