"""Chart forms. Users' text reaches a chart only as data, never as a field name or an expression."""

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
WIDTH, HEIGHT = 340, 200
STYLE = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#ececec",
        "labelLimit": 170,
    },
    "legend": {"orient": "bottom", "labelFontSize": 12, "labelLimit": 175, "symbolOpacity": 1},
}
TOOLTIPS = {
    "year": "Year", "x": "Value", "name": "Row", "series": "Series", "median": "Estimate",
    "ci_lower": "Lower 95%", "ci_upper": "Upper 95%", "n": "Sample size", "flag_note": "Caution",
}  # fmt: skip


class Layer(alt.Chart):
    """Takes its channels as dictionaries. Altair would index its whole schema for each one to find its class."""

    def encode(self, **channels: Any) -> Any:
        def typed(name: str, given: Any) -> Any:
            if isinstance(given, list):
                return [typed(name, each) for each in given]
            return getattr(alt, name[0].upper() + name[1:] + "Value" * ("value" in given))(**given)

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
        scale = {"zero": False, "nice": False, "padding": 10} | scale
    else:
        ticks = {"tickCount": 5} | ({"format": ",~r"} if scale.get("type") in ("log", "symlog") else {})
    return {"field": field, "type": "quantitative", "title": title, "scale": scale, "axis": ticks}


def by_series(names: Sequence[str], channel: str = "color") -> dict[str, Any]:
    palette = COLOURS if channel == "color" else SHAPES
    scale = {"domain": list(names), "range": [palette[i % len(palette)] for i in range(len(names))]}
    legend = {"title": None, "columns": 2 if max(map(len, names)) > 14 else 3} if len(names) > 1 else None
    return {"field": "series", "type": "nominal", "scale": scale, "legend": legend}


def finish(*layers: Any, width: int = WIDTH, height: int = HEIGHT) -> Any:
    drawn = [layer for layer in layers if layer is not None]
    return alt.LayerChart(layer=drawn, width=width, height=height, config=deepcopy(STYLE))


def rule(value: float | None, channel: str = "y") -> Any:
    if value is None:
        return None
    line = Layer({"values": [{"at": value}]}).mark_rule(color=GREY, strokeDash=[4, 3])
    return line.encode(**{channel: {"field": "at", "type": "quantitative"}})


def by_year(
    rows: list[Row],
    title: str,
    *,
    band: bool = False,
    log: bool = False,
    zero: bool = False,
    domain: Sequence[float] = (),
    reference: float | None = None,
    spans: Sequence[Row] = (),
    observed: Sequence[str] = (),
    x: tuple[str, str] = ("year", "Year"),
    series: Sequence[str] = (),
) -> Any:
    """Values with their intervals along a year or age axis. A step with no value breaks the line.

    Series named in `observed` are drawn as points alone. `spans` shades named runs of years.
    """
    rows = [{"series": title, **row} for row in rows]
    names = list(series or dict.fromkeys(row["series"] for row in rows))
    modelled = [row for row in rows if row["series"] not in observed]
    for name in {row["series"] for row in modelled}:
        steps = {row[x[0]] for row in modelled if row["series"] == name}
        modelled += [{"series": name, x[0]: step} for step in range(min(steps), max(steps)) if step not in steps]
    modelled.sort(key=lambda row: (names.index(row["series"]), row[x[0]]))
    y = (
        _log_axis(rows, title)
        if log
        else axis("median", title, zero=zero, **({"domain": list(domain)} if domain else {}))
    )
    shared = {"x": axis(x[0], x[1], nice=False), "color": by_series(names)}
    ends = {"y": y | {"field": "ci_lower"}, "y2": {"field": "ci_upper"}}
    lines = base(modelled).encode(**shared)
    layers = [*_spans(spans, rows), rule(reference)]
    if band:
        layers.append(lines.mark_area(opacity=0.18).encode(**ends))
    if bars := [row for row in rows if "ci_lower" in row and (not band or row["series"] in observed)]:
        layers.append(base(bars).mark_rule(strokeWidth=1.3).encode(**shared, **ends))
    if modelled:
        layers.append(lines.mark_line(strokeWidth=1.8 if band else 1, opacity=1 if band else 0.55).encode(y=y))
    sizes = [{"test": "datum.plain", "value": 9}, {"test": "datum.apart", "value": 70}]
    small = {"condition": sizes, "value": 32}
    points = [
        row | {"plain": band and row["series"] not in observed, "apart": not band and row["series"] in observed}
        for row in rows
    ]
    marks = base(points, "plain", "apart").mark_point(filled=True, opacity=1)
    layers.append(
        marks.encode(**shared, y=y, size=small, shape=by_series(names, "shape"), tooltip=tooltips(rows, x=x[1]))
    )
    if flagged := [row for row in rows if row.get("flag_note")]:
        rings = base(flagged).mark_point(size=130, color="black", strokeWidth=1)
        layers.append(rings.encode(x=shared["x"], y=y, tooltip=tooltips(flagged)))
    return finish(*layers)


def _log_axis(rows: list[Row], title: str) -> dict[str, Any]:
    """Symmetric-log where there is a zero to show."""
    lowest, highest = min(row["median"] for row in rows), max(row["median"] for row in rows)
    y = axis("median", f"{title} (log scale)", type="log" if lowest > 0 else "symlog", nice=False, padding=8)
    if highest > 8 * lowest:
        steps = (1, 3) if highest < 500 * max(lowest, 1) else (1,)
        y["axis"]["values"] = [0] * (lowest <= 0) + [step * 10**power for power in range(10) for step in steps]
    return y


def _spans(spans: Sequence[Row], rows: list[Row]) -> list[Any]:
    if not spans:
        return []
    first, last = min(row["year"] for row in rows), max(row["year"] for row in rows)
    shown = [
        {
            "name": span["name"],
            "year": max(span["first"], first) - 0.5,
            "end": min(span["last"], last) + 0.5,
            "shade": at % 2,
        }
        for at, span in enumerate(spans)
        if span["first"] <= last and span["last"] >= first
    ]
    if not shown:
        return []
    for span in shown:
        span["room"] = WIDTH * (span["end"] - span["year"]) / (last - first + 1) - 3
    chart = base(shown, "end", "shade", "room").encode(x=axis("year", "Year"))
    shade = {"condition": {"test": "datum.shade", "value": 0.14}, "value": 0.05}
    return [
        chart.mark_rect(color=GREY).encode(
            x2={"field": "end"}, opacity=shade, tooltip={"field": "name", "type": "nominal"}
        ),
        chart.mark_text(
            align="left", baseline="bottom", y=-2, fontSize=10, color=GREY, limit={"expr": "datum.room"}
        ).encode(text={"field": "name", "type": "nominal"}),
    ]


def by_name(
    rows: list[Row], title: str, row_title: str, reference: float | None = None, series: Sequence[str] = ()
) -> Any:
    """One interval for each `name`, and within it for each `series`."""
    rows = [{"series": title, **row} for row in rows]
    names = list(series or dict.fromkeys(row["series"] for row in rows))
    shared: dict[str, Any] = {
        "y": {"field": "name", "type": "nominal", "sort": None, "title": row_title},
        "color": by_series(names),
        "tooltip": tooltips(rows),
    }
    if len(names) > 1:
        shared["yOffset"] = {"field": "series", "type": "nominal", "scale": {"domain": names}}
    x = axis("median", title, zero=False, padding=8)
    chart = base(rows).encode(**shared)
    lines = len({row["name"] for row in rows}) * (12 + 10 * len(names))
    return finish(
        rule(reference, "x"),
        chart.mark_rule(strokeWidth=1.5).encode(x=x | {"field": "ci_lower"}, x2={"field": "ci_upper"}),
        chart.mark_point(filled=True, size=45, opacity=1).encode(x=x, shape=by_series(names, "shape")),
        width=WIDTH - 70,
        height=max(70, lines),
    )


def against(rows: list[Row], x_title: str, y_title: str) -> Any:
    """Two estimates of the same thing, each with its interval, about the line on which they would agree."""
    ends = [row[column] for row in rows for column in ("x_lower", "x_upper", "ci_lower", "ci_upper")]
    x, y = axis("x", x_title, zero=False), axis("median", y_title, zero=False)
    chart = base(rows, "x_lower", "x_upper")
    diagonal = base([{"x": end, "median": end} for end in (min(ends), max(ends))])
    return finish(
        diagonal.mark_line(color=GREY, strokeDash=[4, 3], strokeWidth=1).encode(x=x, y=y),
        chart.mark_rule(color=BLUE).encode(x=x | {"field": "x_lower"}, x2={"field": "x_upper"}, y=y),
        chart.mark_rule(color=BLUE).encode(x=x, y=y | {"field": "ci_lower"}, y2={"field": "ci_upper"}),
        chart.mark_point(filled=True, size=40, opacity=1, color=BLUE).encode(
            x=x, y=y, tooltip=tooltips(rows, x=x_title, median=y_title)
        ),
    )


def contours(rows: list[Row], x_title: str, y_title: str) -> Any:
    """Labelled lines, with the series `Years` as points and `Mean` as a cross of intervals."""
    x, y = axis("x", x_title, zero=False, nice=False), axis("median", y_title, zero=False)
    years, mean = ([row for row in rows if row["series"] == name] for name in ("Years", "Mean"))
    lines = [row for row in rows if row["series"] not in ("Years", "Mean")]
    starts = list({row["series"]: row for row in reversed(lines)}.values())
    dash = {"condition": {"test": "datum.series == '1.0'", "value": [1, 0]}, "value": [3, 3]}
    cross = base(mean, "x_lower", "x_upper").mark_rule(color=ORANGE, strokeWidth=2)
    return finish(
        base(lines)
        .mark_line(color=GREY, strokeWidth=1)
        .encode(x=x, y=y, detail={"field": "series", "type": "nominal"}, strokeDash=dash),
        base(starts)
        .mark_text(align="left", dx=4, dy=-6, color=GREY)
        .encode(x=x, y=y, text={"field": "series", "type": "nominal"}),
        base(years)
        .mark_point(filled=True, color=BLUE, opacity=0.8)
        .encode(x=x, y=y, tooltip=tooltips(years, x=x_title, median=y_title)),
        cross.encode(x=x | {"field": "x_lower"}, x2={"field": "x_upper"}, y=y),
        cross.encode(
            x=x,
            y=y | {"field": "ci_lower"},
            y2={"field": "ci_upper"},
            tooltip=tooltips(mean, x=x_title, median=y_title),
        ),
        height=250,
    )


def fan(rows: list[Row], title: str, top: float) -> Any:
    """A projection's median within its 50% and 95% bands. `top` lets several share a scale."""
    log = top > 30 * max(rows[0]["median"], 1)
    y = axis(
        "median",
        title + " (log scale)" * log,
        domain=[0, max(top, rows[0]["threshold"] or 1)],
        type="symlog" if log else "linear",
    )
    if log:
        y["axis"] |= {"values": [0, *(10**power for power in range(1, 15, 1 if top < 1e7 else 2))]}
    chart = base(rows, "lower_quartile", "upper_quartile").encode(x=axis("year", "Year"))
    return finish(
        *(
            chart.mark_area(color=BLUE, opacity=0.17).encode(y=y | {"field": low}, y2={"field": high})
            for low, high in (("ci_lower", "ci_upper"), ("lower_quartile", "upper_quartile"))
        ),
        rule(rows[0]["threshold"]),
        chart.mark_line(color=BLUE).encode(y=y),
        chart.mark_point(color=BLUE, filled=True, size=16, opacity=1).encode(y=y, tooltip=tooltips(rows)),
    )


def coverage(rows: list[Row]) -> Any:
    """A grid of sites by years, shaded by the share of visits made."""
    years = sorted({row["year"] for row in rows})
    shades = {
        "type": "threshold",
        "domain": [0.001, 0.34, 0.67, 0.999],
        "range": ["#f2f2f2", "#c6dbef", "#6baed6", "#2171b5", "#08306b"],
    }
    cells = (
        base(rows)
        .mark_rect()
        .encode(
            x={
                "field": "year",
                "type": "ordinal",
                "title": "Year",
                "axis": {"values": years[:: -(-len(years) // 6)], "labelAngle": 0},
            },
            y={
                "field": "name",
                "type": "nominal",
                "sort": None,
                "title": "Sites",
                "axis": {"labelFontSize": 10, "labelLimit": 90},
            },
            color={
                "field": "median",
                "type": "quantitative",
                "scale": shades,
                "title": "Share counted",
                "legend": {"format": ".0%"},
            },
            tooltip=tooltips(rows, name="Sites", median="Share counted"),
        )
    )
    return finish(cells, height=max(60, 11 * len(rows) // len(years)), width=WIDTH - 30)
