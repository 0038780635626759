"""Effort, and the catch for a unit of it."""

from reports import charts
from reports.blocks import figure
from reports.content import Section, Tables


def effort(tables: Tables) -> Section:
    rows = tables.has("marts.searches") and tables.query(
        """select population, year, concat_ws(' in ', coalesce(method, 'All methods'), effort_unit) as series,
            sum(effort) as effort, sum(removed) as removed, count(*) as n
        from marts.searches where effort > 0 and year is not null group by population, year, series
        qualify count(distinct year) over (partition by population) > 1 order by all"""
    )
    doubts = tables.query(
        """select population, year, min(split_part(message, '. ', 1)) || '.' as text from quality.record_issues
        where check_name in ('no_failures', 'mixed_effort_units', 'effort_apart') and accepted_reason is null
        group by all"""
    )
    noted = {(row["population"], row["year"]): row["text"] for row in doubts}
    marked = [row | {"flag_note": noted.get((row["population"], row["year"]))} for row in rows or ()]
    caption = "Animals removed for each unit of effort, by census year. It follows size only while catchability holds."
    if any(row["flag_note"] for row in marked):
        caption += " A ring marks a year whose effort the gate doubts."
    blocks = [
        figure(
            tables,
            "catch-per-unit-effort",
            "Catch per unit effort",
            caption,
            [row | {"median": row["removed"] / row["effort"]} for row in marked],
            lambda mine: charts.by_year(mine, "Catch per unit effort", zero=True),
        ),
        figure(
            tables,
            "effort",
            "Effort",
            "The effort on record in each census year, with searches that found nothing.",
            [row | {"median": row["effort"]} for row in marked],
            lambda mine: charts.by_year(mine, "Effort", zero=True),
        ),
    ]
    return Section("removal-effort", "Effort", list(blocks))
