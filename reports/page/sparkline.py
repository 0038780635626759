"""A series as a chart the size of a word. Hundreds of them must cost no more than one full chart."""

from markupsafe import Markup

from reports.content import Row

WIDTH, HEIGHT, MARGIN = 120, 30, 2


def sparkline(rows: list[Row], first: int, last: int) -> Markup:
    """An SVG of the median within its interval, up from zero. `first` and `last` are the years that all share."""
    if len(rows) < 2:
        return Markup()
    top = min(max(row["ci_upper"] for row in rows), 1.5 * max(row["median"] for row in rows)) or 1

    def points(column: str, found: list[Row]) -> str:
        across = (MARGIN + (WIDTH - 2 * MARGIN) * (row["year"] - first) / (last - first) for row in found)
        down = (HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * min(row[column] / top, 1) for row in found)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))

    label = "Index: " + ", ".join(f"{row['median']:.0f} in {row['year']:.0f}" for row in (rows[0], rows[-1]))
    return Markup(
        '<svg class="spark" viewBox="0 0 {} {}" role="img" aria-label="{}"><polygon points="{} {}"/>'
        '<polyline points="{}"/></svg>'
    ).format(WIDTH, HEIGHT, label, points("ci_upper", rows), points("ci_lower", rows[::-1]), points("median", rows))
