"""Charts along an axis of years or ages."""

from collections.abc import Sequence
from typing import Any

from reports.charts.drawing import GREY, WIDTH, axis, base, by_series, finish, rule, tooltips
from reports.content import Row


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
    """A log axis, which is symmetric-log where there is a zero to show."""
    lowest, highest = min(row["median"] for row in rows), max(row["median"] for row in rows)
    y = axis("median", f"{title} (log scale)", type="log" if lowest > 0 else "symlog", nice=False, padding=8)
    if highest > 8 * lowest:
        steps = (1, 3) if highest < 500 * max(lowest, 1) else (1,)
        ticks = [step * 10**power for power in range(10) for step in steps]
        y["axis"]["values"] = ticks if lowest > 0 else [0, *ticks]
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
    for at, span in enumerate(reversed(shown)):  # On two lines, so that a long name cannot run into the next.
        span["lift"] = -13 if at % 2 else -2
    chart = base(shown, "end", "shade", "lift").encode(x=axis("year", "Year"))
    shade = {"condition": {"test": "datum.shade", "value": 0.14}, "value": 0.05}
    return [
        chart.mark_rect(color=GREY).encode(
            x2={"field": "end"}, opacity=shade, tooltip={"field": "name", "type": "nominal"}
        ),
        chart.mark_text(align="left", baseline="bottom", y={"expr": "datum.lift"}, fontSize=10, color=GREY).encode(
            text={"field": "name", "type": "nominal"}
        ),
    ]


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
                "axis": {"labelFontSize": 10},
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
