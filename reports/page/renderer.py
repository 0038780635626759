"""Draw charts as SVG, for readers whose scripts are blocked. A chart from the last report is not drawn again."""

import json
import re
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any, Self

import vl_convert
from markupsafe import Markup

from stifftail.core.cache import keep_in_cache, read_cache
from stifftail.core.hashes import digest
from stifftail.core.system import result_of

WORKER = Path(__file__).with_name("render_worker.py")
PLACE = re.compile(r"<!--chart (\w+)-->")
"""Matches the placeholder of a chart in a page, such as `<!--chart 3fa2-->`."""
TAG = re.compile(r"<(?:g|path|line|text)\b[^>]*>")
"""Matches the opening tag of a drawn element, such as `<path d="M0,0">`."""
UNNEEDED = re.compile(r' (?:aria-\w+|role|class|pointer-events|font-family)="[^"]*"')
"""Matches attributes such as ` role="graphics-symbol"`. A panel's alternative text replaces Vega's own labels."""
LONG_DECIMAL = re.compile(r"(\.\d\d)\d+(?!e)")
"""Matches the .33333 of 12.33333."""


class ChartRenderer:
    """Draws charts in a process of its own, since Vega holds Python's lock. Use it in a `with` block."""

    def __init__(self, kept: Path) -> None:
        self.kept, self.library = kept, version("vl-convert-python")
        self.earlier: dict[str, str] = json.loads(read_cache(kept) or "{}")
        self.ordered: dict[str, Future[str]] = {}
        self.queue = ThreadPoolExecutor(1)
        self.process = subprocess.Popen(
            [sys.executable, "-P", WORKER], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, encoding="ascii"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.queue.shutdown(wait=False, cancel_futures=True)
        self.process.kill()
        self.queue.shutdown()
        with suppress(OSError):
            self.process.communicate()

    def order(self, spec: dict[str, Any]) -> Markup:
        """Start drawing a chart, and give its placeholder. Users' text is escaped, so it cannot pass for one."""
        key = digest(spec, self.library)
        if key not in self.ordered:
            self.ordered[key] = self.queue.submit(self._draw, key, json.dumps(spec))
        return Markup(f"<!--chart {key}-->")

    def save(self, page: str, path: Path) -> None:
        """Wait for the charts, and write the page with each one in its place."""
        drawn = {key: result_of(drawing) for key, drawing in self.ordered.items()}
        keep_in_cache(self.kept, json.dumps(drawn).encode())
        path.parent.mkdir(exist_ok=True)
        path.write_text(PLACE.sub(lambda mark: drawn[mark[1]], page), encoding="utf-8")

    def _draw(self, key: str, spec: str) -> str:
        if key in self.earlier:
            return self.earlier[key]
        assert self.process.stdin and self.process.stdout
        try:
            print(spec, file=self.process.stdin, flush=True)
            svg = json.loads(self.process.stdout.readline())
        except (OSError, ValueError):  # It has died. If the chart is at fault, this says how.
            svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
        return TAG.sub(_lean, svg)


def _lean(tag: re.Match[str]) -> str:
    return LONG_DECIMAL.sub(r"\1", UNNEEDED.sub("", tag[0]))
