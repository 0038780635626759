"""The outlook if nothing changes, and the controls that try other policies."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import describe, effort_caveats, finding, for_each_population
from reports.content import Block, Finding, Panel, Row, Section, Tables, WhatIf
from reports.sections.catalogue import section_of
from reports.sections.management.scenarios import goal_findings, outcome

CHOICE = ("way", "timing", "amount", "until")
INTRODUCTION = (
    "Move the controls to see the futures change. The line is the median, and the bands hold half and 95% of 500 "
    "futures, so a chance may be out by a few points. A number removed is achieved whatever effort it needs. The "
    "doubts about the model hold for every choice. Where no effort is on record, the outlook lets it wander as it has, "
    "and so is wider than a steady effort here."
)


@section_of("outlook")
def what_if(tables: Tables) -> Section:
    grids = tables.by_population(tables.result("what_if", "outlook"))
    blocks: list[Block] = [_panel(tables, population, rows) for population, rows in grids.items()]
    findings = for_each_population(tables, _findings)
    return Section("what-if", "What if?", blocks, INTRODUCTION if blocks else "", findings)


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    for end in tables.result("outlooks", "outlook", population=population)[-1:]:
        is_of_all = tables.overall(end["model"], "removal_rate", "recruitment", "reduction", population=population)
        text = "If nothing changes, " + outcome(end, "the population" if is_of_all else "the total")
        yield finding("outlook", end | {"parameter": "population_size"}, text, *effort_caveats(tables, population))
    yield from goal_findings(tables, "outlook", population)


def _panel(tables: Tables, population: str, rows: list[Row]) -> WhatIf:
    runs: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        runs.setdefault(tuple(row[key] for key in CHOICE), []).append(row)
    choices = [
        {key: row[key] for key in CHOICE} | {"chance": words.chance(row["goal_probability"])}
        for run in runs.values()
        for row in run
        if row["year"] == row["goal_year"]
    ]
    first, last = rows[0], max(row["until"] for row in rows)
    goes_on = any(row["removed_upper"] for row in tables.result("outlooks", "outlook", population=population))
    as_now = (first["way"], first["timing"], float(goes_on), last)
    default = list(runs).index(as_now)
    usual = "today's effort" if goes_on else "the last campaign's effort"
    ways = {"effort_multiple": f"× {usual}", "remove": f"{tables.animals} a year"}
    name = tables.label_among_others(population)
    alt = f"Projected size under the policy chosen, {tables.label(population)}. At first, {describe(runs[as_now])}"
    return WhatIf(
        Panel(name, charts.choice_of_fans(list(runs.values()), default), alt),
        f"Chance that {first['goal']} in {first['goal_year']}",
        {way: unit for way, unit in ways.items() if any(choice["way"] == way for choice in choices)},
        choices,
        default,
    )
