"""Lay sections out as one HTML file that needs nothing else."""

import base64
import re
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from itertools import groupby
from typing import Any, NoReturn

import jinja2
import vl_convert
from markupsafe import Markup, escape

from reports.content import Card, Cycle, Figure, Finding, Listing, Notes, Overview, Section, WhatIf
from reports.page.renderer import ChartRenderer
from reports.page.sparkline import sparkline
from reports.spreadsheets import csv_text
from stifftail.core.cache import cache_folder, keep_in_cache, read_cache

STUDY_KEY = re.compile(r"`([\w .:{}-]+)`")
"""Matches a study key with its backticks, such as `sites: pooled`."""
BRIEF = 70
"""A caveat with fewer characters than this is repeated in full, and not referred to by number."""
NUMERIC = re.compile(r"[−+]?\d[\d,.%−\[\]()n= ]*|(over|under) \d+%")
"""Matches a cell of numbers, such as "0.61 [0.55, 0.66]" or "under 1%"."""


def specification(chart: Any) -> dict[str, Any]:
    """A chart as a Vega-Lite specification. The tests validate it against the schema, so a build need not."""
    spec = chart.to_dict(validate=False)
    spec.pop("$schema", None)
    return spec


def render(
    title: str,
    sections: list[Section],
    byline: str = "",
    cards: Sequence[Card] = (),
    label: Callable[[str], str] = str,
    renderer: ChartRenderer | None = None,
    alerts: Sequence[str] = (),
) -> str:
    """The HTML of a page. One with charts needs a renderer, which must then save it."""
    environment = _environment()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    for kind in (Figure, Listing, Overview, Notes, Cycle, WhatIf):
        environment.tests[kind.__name__.lower()] = _is_a(kind)
    environment.tests["numeric"] = lambda cell: bool(NUMERIC.fullmatch(cell))
    environment.filters |= {
        "specification": specification,
        "svg": renderer.order if renderer else _no_renderer,
        "download": _download,
        "sparkline": sparkline,
        "keys": _keys,
        "said_once": _said_once,
        "label": label,
    }
    return environment.get_template("page.html").render(
        title=title,
        byline=byline,
        alerts=alerts,
        cards=cards,
        sections=sections,
        bundle=lambda: _bundle() if renderer and renderer.ordered else "",
    )


def _is_a(kind: type) -> Any:
    return lambda block: isinstance(block, kind)


def _no_renderer(_: object) -> NoReturn:
    raise TypeError("A page with charts needs a renderer.")


def _said_once(findings: list[Finding]) -> Iterator[tuple[Finding, str]]:
    """Pair each finding with its caveats. A long caveat that recurs is numbered once, and then referred to."""

    def beside(caveat: str) -> list[int]:
        return [at for at, finding in enumerate(findings) if caveat in finding.caveats]

    numbers: dict[str, int] = {}
    for finding in findings:
        parts, earlier = [], []
        for places, sentences in groupby(finding.caveats, beside):
            if (text := " ".join(sentences)) in numbers:
                earlier.append(f"[{numbers[text]}]")
            elif len(places) > 1 and len(text) >= BRIEF:
                parts.append(f"[{numbers.setdefault(text, len(numbers) + 1)}] {text}")
            else:
                parts.append(text)
        yield finding, " ".join([*parts, f"See {', '.join(earlier)}."] if earlier else parts)


def render_index(studies: list[dict[str, Any]]) -> str:
    return _environment().get_template("index.html").render(title="Studies", studies=studies)


def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("reports")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)


def _keys(text: str) -> Markup:
    """Escape text, and set each study key between backticks as code."""
    return Markup(STUDY_KEY.sub(r"<code>\1</code>", str(escape(text))))


def _download(figure: Figure) -> str:
    return "data:text/csv;charset=utf-8;base64," + base64.b64encode(csv_text(figure.data).encode("utf-8-sig")).decode()


def _bundle() -> Markup:
    """Vega's script, once for the whole report. Bundling it takes seconds, so the result is cached."""
    kept = cache_folder() / f"vega-{version('vl-convert-python')}.js"
    if (stored := read_cache(kept)) is None:
        keep_in_cache(kept, stored := vl_convert.javascript_bundle().encode())  # type: ignore[call-arg]
    script = stored.decode()
    return Markup(script.replace("</script", r"<\/script").replace("<!--", r"\x3C!--"))
