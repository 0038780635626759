"""What every chart is drawn with. Users' text reaches a chart only as data, never as a field name or an expression."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import altair as alt

from reports.content import Row

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#E69F00",
    "#595959",
)
COLOURS = [BLUE, ORANGE, GREEN, PINK, AMBER, SKY, GREY]
SHAPES = ["circle", "diamond", "square", "triangle-up", "cross", "triangle-down", "triangle-right"]
WIDTH, HEIGHT = 350, 165
MOST_UNEVEN = 6
"""Panels share a linear scale unless one would be this many times as tall as another."""
STYLE = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#ececec",
        "labelLimit": 0,
    },
    "legend": {"orient": "bottom", "labelFontSize": 12, "labelLimit": 0, "symbolOpacity": 1},
}
TOOLTIPS = {
    "year": "Year", "x": "Value", "name": "Row", "series": "Series", "median": "Estimate",
    "ci_lower": "Lower 95%", "ci_upper": "Upper 95%", "n": "Sample size", "flag_note": "Caution",
}  # fmt: skip


class Layer(alt.Chart):
    """A chart that takes its channels as dictionaries, and gives each its class, to spare Altair a slow search."""

    def encode(self, **channels: Any) -> Any:
        def typed(name: str, given: Any) -> Any:
            if isinstance(given, list):
                return [typed(name, each) for each in given]
            channel = name[0].upper() + name[1:]
            return getattr(alt, f"{channel}Value" if "value" in given else channel)(**given)

        return super().encode(**{name: typed(name, given) for name, given in channels.items()})


def base(rows: Sequence[Row], *keep: str) -> Any:
    """A chart of the columns that are drawn, rounded to keep the report small."""
    columns = [c for c in dict.fromkeys([*TOOLTIPS, *keep]) if any(row.get(c) is not None for row in rows)]
    values = [{c: float(f"{v:.5g}") if isinstance(v := row.get(c), float) else v for c in columns} for row in rows]
    return Layer({"values": tuple(values)})  # Altair copies a list, cell by cell, at every step.


def tooltips(rows: Sequence[Row], **titles: str) -> list[dict[str, str]]:
    found = []
    for column, title in (TOOLTIPS | titles).items():
        values = [row[column] for row in rows if row.get(column) is not None]
        if values:
            numeric = {"type": "quantitative", "format": "d" if column == "year" else ",.4~r"}
            found.append(
                {"field": column, "title": title, **({"type": "nominal"} if isinstance(values[0], str) else numeric)}
            )
    return found


def axis(field: str, title: str, **scale: Any) -> dict[str, Any]:
    if field == "year":
        ticks = {"format": "d", "tickMinStep": 1, "tickCount": 6, "grid": False}
        ticks["labelExpr"] = "datum.value % 1 ? '' : datum.label"  # Over two or three years, Vega ticks the halves.
        scale = {"zero": False, "nice": False, "padding": 10} | scale
    else:
        ticks = {"tickCount": 5} | ({"format": ",~r"} if scale.get("type") in ("log", "symlog") else {})
    return {"field": field, "type": "quantitative", "title": title, "scale": scale, "axis": ticks}


def by_series(names: Sequence[str], channel: str = "color") -> dict[str, Any]:
    palette = COLOURS if channel == "color" else SHAPES
    scale = {"domain": list(names), "range": [palette[i % len(palette)] for i in range(len(names))]}
    longest = max(map(len, names))
    legend = {"title": None, "columns": 1 if longest > 27 else 2 if longest > 14 else 3} if len(names) > 1 else None
    return {"field": "series", "type": "nominal", "scale": scale, "legend": legend}


def finish(*layers: Any, width: int = WIDTH, height: int = HEIGHT) -> Any:
    drawn = [layer for layer in layers if layer is not None]
    return alt.LayerChart(layer=drawn, width=width, height=height, config=deepcopy(STYLE))


def rule(value: float | None, channel: str = "y") -> Any:
    if value is None:
        return None
    line = Layer({"values": [{"at": value}]}).mark_rule(color=GREY, strokeDash=[4, 3])
    return line.encode(**{channel: {"field": "at", "type": "quantitative"}})


def share_axes(charts: Sequence[Any]) -> bool:
    """Stretch each chart to the range of all, with an invisible layer. Gives False if only x can be shared."""
    if len(charts) < 2 or not all(reaches := [_reach(chart) for chart in charts]):
        return True
    first, tops = reaches[0], [reach["y"][1][1] for reach in reaches if "y" in reach]
    is_linear = all(reach.get("y", ["linear"])[0] == "linear" for reach in reaches)
    shared = [name for name in first if all(reach.get(name, [None])[0] == first[name][0] for reach in reaches)]
    if is_linear and tops and max(tops) > 2 and max(tops) > MOST_UNEVEN * min(tops):
        shared = [name for name in shared if name != "y"]
    for name in shared:
        ends = [{"at": end} for reach in reaches for end in reach[name][1]]
        unseen = Layer({"values": ends}).mark_rule(opacity=0, aria=False)
        for chart in charts:
            chart.layer.append(unseen.encode(**{name: {"field": "at", "type": "quantitative"}}))
    return "y" in shared or not tops


def _reach(chart: Any) -> dict[str, tuple[str, tuple[float, float]]]:
    """The type of scale and the range of the values on x and on y, for each that is numeric and has no stated range."""
    found = {}
    for name in ("x", "y"):
        scale, is_fixed, values = "linear", False, []
        for layer in chart.layer:
            data = chart.data if layer.data is alt.Undefined else layer.data  # Altair lifts out what all share.
            channels = [layer.encoding[key] for key in (name, f"{name}2") if _has_field(layer, key)]
            if channels and channels[0]["type"] == "quantitative":
                if isinstance(own := channels[0]["scale"], dict):
                    scale, is_fixed = own.get("type", scale), is_fixed or "domain" in own
                values += [row.get(channel["field"]) for channel in channels for row in data["values"]]
        if not is_fixed and (numbers := [value for value in values if value is not None]):
            found[name] = scale, (min(numbers), max(numbers))
    return found


def _has_field(layer: Any, channel: str) -> bool:
    return isinstance(layer.encoding[channel], alt.X | alt.X2 | alt.Y | alt.Y2)
