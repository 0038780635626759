"""Lay sections out as one HTML file that needs nothing else."""

import base64
import re
from importlib.metadata import version
from typing import Any

import jinja2
import vl_convert
from altair.utils.schemapi import debug_mode
from markupsafe import Markup, escape

from reports.content import Figure, Finding, Listing, Overview, Section
from reports.sparkline import sparkline
from reports.spreadsheets import csv_text
from stifftail.core.cache import cache_folder, keep_in_cache

STUDY_KEY = re.compile(r"`([\w .:{}-]+)`")
"""`sites: pooled`, with its backticks."""


def specification(chart: Any) -> dict[str, Any]:
    with debug_mode(False):
        spec = chart.to_dict(validate=False)
    spec.pop("$schema", None)
    return spec


def render(
    title: str, sections: list[Section], byline: str = "", findings: dict[str, list[Finding]] | None = None
) -> str:
    environment = _environment()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.tests |= {"figure": lambda b: isinstance(b, Figure), "listing": lambda b: isinstance(b, Listing)}
    environment.tests["overview"] = lambda block: isinstance(block, Overview)
    environment.tests["numeric"] = lambda cell: bool(re.fullmatch(r"[−+]?\d[\d,.%−\[\]()n= ]*|(over|under) \d+%", cell))
    environment.filters |= {
        "specification": specification,
        "svg": _svg,
        "download": _download,
        "sparkline": sparkline,
        "keys": _keys,
    }
    has_charts = any(isinstance(block, Figure) for section in sections for block in section.blocks)
    return environment.get_template("page.html").render(
        title=title, byline=byline, findings=findings or {}, sections=sections, bundle=_bundle() if has_charts else ""
    )


def render_index(studies: list[dict[str, Any]]) -> str:
    return _environment().get_template("index.html").render(title="Studies", studies=studies)


def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("reports")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)


def _svg(spec: dict[str, Any]) -> Markup:
    """The chart as drawn where scripts are blocked. The panel's alt text replaces Vega's labels."""
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    svg = re.sub(r"<(?:g|path|line|text)\b[^>]*>", _lean_tag, svg)
    return Markup(svg)


def _keys(text: str) -> Markup:
    """A study key between backticks is set as code."""
    return Markup(STUDY_KEY.sub(r"<code>\1</code>", str(escape(text))))


def _lean_tag(tag: re.Match[str]) -> str:
    lean = re.sub(r' (?:aria-\w+|role|class|pointer-events|font-family)="[^"]*"', "", tag[0])
    return re.sub(r"(\.\d\d)\d+(?!e)", r"\1", lean)


def _download(figure: Figure) -> str:
    return "data:text/csv;charset=utf-8;base64," + base64.b64encode(csv_text(figure.data).encode("utf-8-sig")).decode()


def _bundle() -> Markup:
    """Vega, once for the whole report. Bundling takes seconds, so the result is kept."""
    kept = cache_folder() / f"vega-{version('vl-convert-python')}.js"
    try:
        script = kept.read_text(encoding="utf-8")
    except OSError:
        script = vl_convert.javascript_bundle()  # type: ignore[call-arg]
        keep_in_cache(kept, script.encode())
    return Markup(script.replace("</script", r"<\/script").replace("<!--", r"\x3C!--"))
