"""Sites on a grid of degrees. There is no base map, since the report fetches nothing."""

import math
from typing import Any

from reports.charts.drawing import BLUE, GREY, ORANGE, WIDTH, axis, base, finish, tooltips
from reports.content import Row

HEIGHT = 260
LEAST_DEGREES = 0.01


def site_map(rows: list[Row], title: str, is_signed: bool, extent: list[Row], most: float) -> Any:
    """A map on which a kilometre is as long each way. `extent` and `most` cover all sites, so that maps compare."""
    north, east = ([row[name] for row in extent] for name in ("latitude", "longitude"))
    middle = (min(north) + max(north)) / 2, (min(east) + max(east)) / 2
    narrowing = max(math.cos(math.radians(middle[0])), 0.05)
    per_pixel = 1.2 * max((max(north) - min(north)) / HEIGHT, (max(east) - min(east)) * narrowing / WIDTH)
    half = max(per_pixel, LEAST_DEGREES / HEIGHT) / 2
    reach = half * HEIGHT, half * WIDTH / narrowing
    y, x = (
        axis(name, name.capitalize(), domain=[centre - side, centre + side], nice=False, zero=False)
        for name, centre, side in zip(("latitude", "longitude"), middle, reach, strict=True)
    )
    value = {"field": "median", "type": "quantitative", "title": title}
    chart, tips = base(rows, "latitude", "longitude"), tooltips(rows, name="Site", median=title)
    if is_signed:
        shade = value | {"scale": {"domain": [-most, 0, most], "range": [ORANGE, "white", BLUE], "interpolate": "rgb"}}
        points = chart.mark_circle(size=110, opacity=1, stroke=GREY, strokeWidth=0.7).encode(color=shade)
    else:
        size = value | {"scale": {"domain": [0, most], "range": [8, 500]}, "legend": {"tickCount": 4}}
        points = chart.mark_circle(color=BLUE, opacity=0.55, stroke=GREY, strokeWidth=0.7).encode(size=size)
    return finish(points.encode(x=x, y=y, tooltip=tips), height=HEIGHT)
