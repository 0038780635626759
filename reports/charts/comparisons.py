"""Charts that set estimates beside or against each other."""

from collections.abc import Sequence
from typing import Any

from reports.charts.drawing import BLUE, GREY, ORANGE, WIDTH, axis, base, by_series, finish, rule, tooltips
from reports.content import Row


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


def bridge(steps: list[Row], title: str) -> Any:
    """A bar for each step of a move, from its `before` to its `after`. The dashed line is where the move began."""
    rows = [
        {"name": step["cause"].capitalize(), "x": step["before"], "median": step["after"]}
        | {"series": "Up" if step["after"] > step["before"] else "Down"}
        for step in steps
    ]
    bars = (
        base(rows)
        .mark_bar(size=16)
        .encode(
            x=axis("median", title, zero=False, padding=12),
            x2={"field": "x"},
            y={"field": "name", "type": "nominal", "sort": None, "title": "Cause"},
            color=by_series(["Up", "Down"]),
            tooltip=tooltips(rows, x="Before", median="After"),
        )
    )
    return finish(bars, rule(steps[0]["before"], "x"), width=WIDTH - 70, height=30 * len(rows) + 20)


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


def depletion(observed: list[Row], expected: list[Row]) -> Any:
    """Catch per unit effort against the catch so far, with what a model expects of each occasion."""
    x, y = axis("x", "Catch so far", zero=True), axis("median", "Catch per unit effort", zero=True)
    fitted = base(expected).encode(x=x)
    band = fitted.mark_area(color=BLUE, opacity=0.18).encode(y=y | {"field": "ci_lower"}, y2={"field": "ci_upper"})
    points = base(observed).mark_point(filled=True, size=36, opacity=1, color=ORANGE)
    tips = tooltips([{"x": 0, "median": 0}], x="Catch so far", median="Catch per unit effort")
    model = (band, fitted.mark_line(color=BLUE, strokeWidth=1.5).encode(y=y)) if expected else ()
    return finish(*model, points.encode(x=x, y=y, tooltip=tips), height=170)
