"""Effort, and the catch for a unit of it."""

from reports import charts
from reports.blocks import describe
from reports.content import Block, Figure, Panel, Row, Section, Tables, group
from reports.released import detail_of


def effort(tables: Tables) -> Section:
    rows = tables.has("marts.searches") and tables.query(
        """select population, year, concat_ws(' in ', coalesce(method, 'effort'), effort_unit) as series,
            sum(effort) as effort, sum(removed) as removed, count(*) as n
        from marts.searches where effort > 0 and year is not null group by population, year, series
        qualify count(distinct year) over (partition by population) > 1 order by all"""
    )
    issues = tables.query(
        """from quality.record_issues
        where check_name in ('no_failures', 'mixed_effort_units', 'effort_apart') and accepted_reason is null
        order by message desc"""
    )
    noted = {(issue["population"], issue["year"]): detail_of(issue) for issue in issues}
    marked = [row | {"flag_note": noted.get((row["population"], row["year"]))} for row in rows or ()]
    caption = "Animals removed for each unit of effort, by census year. It follows size only while catchability holds."
    if any(row["flag_note"] for row in marked):
        caption += " A ring marks a year whose effort the gate doubts."
    blocks: list[Block] = [
        _by_method(
            tables, "Catch per unit effort", caption, [r | {"median": r["removed"] / r["effort"]} for r in marked]
        ),
        _by_method(
            tables,
            "Effort",
            "The effort on record in each census year, with searches that found nothing.",
            [row | {"median": row["effort"]} for row in marked],
        ).folded(),
    ]
    return Section("removal-effort", "Effort", blocks)


def _by_method(tables: Tables, title: str, caption: str, rows: list[Row]) -> Figure:
    """A figure with a panel for each population and method, since the methods' units differ."""
    panels = [
        Panel(name, charts.by_year(own, title, zero=True), f"{title}, {name}. {describe(own)}")
        for population, mine in tables.by_population(rows).items()
        for method, own in group(mine, "series").items()
        for name in [": ".join(filter(None, [tables.label_among_others(population), method[0].upper() + method[1:]]))]
    ]
    if len(group(rows, "series")) == 1:
        charts.share_axes([panel.chart for panel in panels])
    return Figure(title.lower().replace(" ", "-"), title, caption, panels, tables.shown(rows))
