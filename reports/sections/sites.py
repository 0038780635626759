"""Maps of the sites. Where a protected animal lives can be a secret, so there are none unless the study asks."""

from functools import partial

from reports import charts, words
from reports.blocks import figure
from reports.content import Block, Section, Tables

MAPS = {
    "last_count": ("Latest count by site", "Count", "Each site's highest in the last season that it was counted."),
    "trend": (
        "Trend by site", "Change, % a year",
        "The slope of a line through each site's own counts, where it has five seasons. One site's trend is rough.",
    ),
    "removed": ("Removals by site", "Removed", "Over all the years."),
}  # fmt: skip


def maps(tables: Tables) -> Section:
    if not tables.study.map:
        return Section("map", "Map", [])
    rows = tables.query("from marts.site_summaries order by all") if tables.has("marts.site_summaries") else []
    placed = [row for row in rows if row["latitude"] is not None]
    blocks: list[Block] = []
    if not placed:
        blocks.append("No site has a position. Add a source of kind `sites`, with `site`, `latitude` and `longitude`.")
    elif lacking := [row["site"] for row in rows if row["latitude"] is None]:
        names = ", ".join(lacking[:5])
        blocks.append(
            f"Not on the maps, for want of a position: {words.plural(len(lacking), 'site')}, such as {names}."
        )
    for column, (title, legend, caption) in MAPS.items():
        points = [
            row | {"name": row["site"], "median": 100 * (row[column] - 1) if column == "trend" else row[column]}
            for row in placed
            if row[column] is not None
        ]
        most = max((abs(point["median"]) for point in points), default=0) or 1
        draw = partial(charts.site_map, title=legend, is_signed=column == "trend", extent=placed, most=most)
        blocks.append(figure(tables, f"map-{column}", title, caption, points, draw))
    return Section("map", "Map", blocks)
