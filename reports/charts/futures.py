"""Charts that look ahead: projections, and forecasts of the counts."""

from typing import Any

import altair as alt

from reports.charts.drawing import (
    BLUE,
    GREEN,
    MOST_UNEVEN,
    ORANGE,
    Layer,
    axis,
    base,
    by_series,
    finish,
    rule,
    share_axes,
    tooltips,
)
from reports.content import Row, group

BANDS = (("ci_lower", "ci_upper"), ("lower_quartile", "upper_quartile"))
BLACK = "#1c1c1c"
AHEAD = "If nothing changes"
PARTS = {"Estimate": BLUE, "Counted": BLACK, "Site index": BLACK, "Removed": ORANGE, AHEAD: GREEN}
WIDE_RANGE = 30


def _size_axis(title: str, top: float, log: bool) -> dict[str, Any]:
    y = axis("median", f"{title} (log scale)" if log else title, domain=[0, top], type="symlog" if log else "linear")
    y["scale"]["clamp"] = True
    if log:
        ticks = (10**power for power in range(1, 15, 1 if top < 1e7 else 2))
        y["axis"] |= {"values": [0, *(tick for tick in ticks if tick <= top)], "tickCount": 10}
    return y


def _fan(chart: Any, y: dict[str, Any], **style: Any) -> list[Any]:
    bands = [chart.mark_area(opacity=0.17, **style).encode(y=y | {"field": a}, y2={"field": b}) for a, b in BANDS]
    return [*bands, chart.mark_line(**style).encode(y=y)]


def fan(rows: list[Row], title: str, top: float) -> Any:
    """A projection's median within its 50% and 95% bands. `top` lets several share a scale."""
    y = _size_axis(title, max(top, rows[0]["threshold"] or 1), top > WIDE_RANGE * max(rows[0]["median"], 1))
    chart = base(rows, *BANDS[1]).encode(x=axis("year", "Year"))
    points = chart.mark_point(color=BLUE, filled=True, size=16, opacity=1).encode(y=y, tooltip=tooltips(rows))
    return finish(*_fan(chart, y, color=BLUE), rule(rows[0]["threshold"]), points, height=140)


def choice_of_fans(runs: list[list[Row]], default: int) -> Any:
    """A chart that shows one of many projections, chosen by its parameter `choice`, on a scale that stays fixed."""
    columns = ["median", *BANDS[0], *BANDS[1]]
    values = [
        {"at": at} | {column: [int(float(f"{row[column]:.3g}")) for row in run] for column in columns}
        for at, run in enumerate(runs)
    ]
    start = max(runs[0][0]["median"], 1)
    top = max(row["upper_quartile"] for run in runs for row in run)
    top = min(max(top, *(row["ci_upper"] for row in runs[default]), 1), 1000 * start)
    y = _size_axis("Population size", top, top > WIDE_RANGE / 3 * start)
    chart = (
        Layer({"values": tuple(values)})
        .transform_filter("datum.at == choice")
        .transform_flatten(columns)
        .transform_window(step="row_number()")
        .transform_calculate(year=f"datum.step + {runs[0][0]['year'] - 1}")
        .encode(x=axis("year", "Year"))
    )
    points = chart.mark_point(color=GREEN, filled=True, size=16, opacity=1).encode(y=y, tooltip=tooltips(runs[0]))
    drawn = finish(*_fan(chart, y, color=GREEN), points, height=185)
    drawn.params = [alt.VariableParameter(name="choice", value=default)]
    return drawn


def trajectories(populations: list[list[Row]], title: str) -> list[Any]:
    """The first screen's charts, on the same axes where sizes allow. An outlook that runs away leaves by the top."""
    pasts = [[row for row in rows if row["series"] != AHEAD] for rows in populations]
    highest = [max(map(_top, rows)) for rows in pasts]
    latest = [[row for row in rows if row["series"] != "Removed"][-1]["median"] for rows in pasts]
    log = any(high > 3 * WIDE_RANGE * max(now, 1) for high, now in zip(highest, latest, strict=True))
    tops = [
        min(max(map(_top, rows)), (10 if log else 3) * high) + 1
        for rows, high in zip(populations, highest, strict=True)
    ]
    if tops and (log or max(tops) < MOST_UNEVEN * min(tops)):
        tops = [max(tops)] * len(tops)
    drawn = [_trajectory(rows, _size_axis(title, 1.05 * top, log)) for rows, top in zip(populations, tops, strict=True)]
    share_axes(drawn)
    return drawn


def _top(row: Row) -> float:
    return row["ci_upper" if "ci_upper" in row else "median"]


def _trajectory(rows: list[Row], y: dict[str, Any]) -> Any:
    parts = group(rows, "series")
    names = [name for name in PARTS if name in parts]
    colour = by_series(names) | {"scale": {"domain": names, "range": [PARTS[name] for name in names]}}
    colour["legend"] = {"title": None, "columns": 4, "columnPadding": 6, "symbolType": "square", "symbolStrokeWidth": 0}

    def chart(name: str) -> Any:
        return base(parts[name], *BANDS[1]).encode(x=axis("year", "Year"), color=colour)

    layers = []
    if "Removed" in parts:
        width = max(220 / (max(row["year"] for row in rows) - rows[0]["year"] + 1), 1.5)
        bars = chart("Removed").mark_rule(strokeWidth=min(width, 14), opacity=0.55)
        layers.append(bars.encode(y=y, y2={"value": "height"}, tooltip=tooltips(parts["Removed"])))
    if AHEAD in parts:
        layers += _fan(chart(AHEAD), y)
    if "Estimate" in parts:
        band, _, line = _fan(chart("Estimate"), y)
        layers += [band, line]
    for name in {"Counted", "Site index"} & set(parts):
        points = chart(name).mark_point(filled=True, size=14, opacity=1)
        layers.append(points.encode(y=y, tooltip=tooltips(parts[name])))
    return finish(*layers, height=190)


def forecasts(counts: list[Row], ahead: list[Row]) -> Any:
    """The counts with each refit's forecasts, which stand a little apart so that their intervals can be seen."""
    names = list(group(ahead, "series"))
    top = max(min(max(row["ci_upper"] for row in ahead), 3 * (most := max(row["median"] for row in counts))), most, 1)
    x, y = axis("year", "Year"), _size_axis("Count", 1.05 * top, False)
    apart = [row | {"year": row["year"] + 0.5 * (names.index(row["series"]) + 1) / (len(names) + 1)} for row in ahead]
    chart = base(apart).encode(x=x, color=by_series(names))
    seen = base(counts).encode(x=x, y=y)
    return finish(
        chart.mark_rule(strokeWidth=1.3).encode(y=y | {"field": "ci_lower"}, y2={"field": "ci_upper"}),
        chart.mark_line(strokeWidth=1.3).encode(y=y),
        chart.mark_point(filled=True, size=25, opacity=1).encode(y=y, tooltip=tooltips(apart)),
        seen.mark_line(color=BLACK, strokeWidth=1),
        seen.mark_point(color=BLACK, filled=True, size=30, opacity=1).encode(tooltip=tooltips(counts)),
    )
