"""Projections, and what it would take to reach a goal."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    describe,
    figure,
    for_each_population,
)
from reports.content import Block, Figure, Finding, Listing, Panel, Row, Section, Tables, group

OPTIMISTIC = "This assumes that the last animals can be found, so it is optimistic."


def scenarios(tables: Tables) -> Section:
    rows = [row | {"series": row["scenario"]} for row in tables.result("projections", "scenarios")]
    panels = [
        Panel(
            name,
            charts.fan(run, "Population size", max(row["ci_upper"] for row in mine)),
            f"Projected size, {name}. {describe(run)}",
        )
        for population, mine in tables.by_population(rows).items()
        for scenario, run in group(mine, "scenario").items()
        for name in [f"{tables.label(population)}: {scenario}"]
    ]
    caption = "The line is the median; the bands hold half and 95% of the futures. A dashed line is a threshold."
    blocks: list[Block] = [
        Figure("projections", "Projected size", caption, panels, rows),
        _chances(tables, rows, "eradication_probability", "Chance of eradication"),
        _chances(tables, rows, "threshold_probability", "Chance of having reached the threshold"),
        Listing(
            "Where each scenario ends",
            [
                _outcome(tables, row)
                for mine in tables.by_population(rows).values()
                for *_, row in group(mine, "scenario").values()
            ],
            "Medians with 95% intervals.",
        ),
        solutions(tables, "scenarios", "What it would take"),
    ]
    introduction = (
        "Each future draws its own parameters, good and bad years, and the fate of each animal. All assume that the "
        "rates stay as they were and that the planned removals are achieved, however few animals are left to find."
    )
    return Section("scenarios", "Scenarios", blocks, introduction, for_each_population(tables, _findings))


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    rows = tables.result("projections", "scenarios", population=population)
    for scenario, run in group(rows, "scenario").items():
        text = (
            f"Under “{scenario}”, a population of {words.whole(run[0]['median'])} would become "
            f"{words.in_words(words.animals(run[-1]))} by {run[-1]['year']}"
        )
        if (gone := run[-1]["eradication_probability"]) <= 0.005:
            yield Finding(population, f"{text}.", _caveats(run[-1]))
        else:
            text += f"; the chance that none are left is {words.chance(gone)}."
            yield Finding(population, text, _caveats(run[-1], run[-1]["removed_median"] > 0))
    for rows in group(tables.result("solutions", "scenarios", population=population), "question").values():
        finds_all = any(row["value"] and row["unit"] == "animals a year" for row in rows)
        yield Finding(population, " ".join(row["answer"] for row in rows), _caveats(rows[0], finds_all))


def _caveats(row: Row, finds_all: bool = False) -> list[str]:
    """A warehouse of the first release has no column of caveats."""
    return [text for text in (OPTIMISTIC if finds_all else None, row.get("caveat")) if text]


def _outcome(tables: Tables, row: Row) -> dict[str, str]:
    crossed = row["threshold_probability"]
    return {
        "Population": tables.label(row["population"]),
        "Scenario": row["scenario"],
        "Year": str(row["year"]),
        "Size": words.estimate(words.animals(row)),
        "Eradicated": words.chance(row["eradication_probability"]),
        "Reached threshold": "" if crossed is None else words.chance(crossed),
        "Total removed": words.estimate(words.animals(row, ("removed_median", "removed_lower", "removed_upper"))),
    }


def _chances(tables: Tables, rows: list[Row], column: str, title: str) -> Figure:
    keys = ("population", "series", "year")
    chances = [{key: row[key] for key in keys} | {"median": row[column]} for row in rows if row[column] is not None]
    return figure(
        tables,
        column,
        title,
        "The share of simulated futures in which it has happened.",
        chances if any(row["median"] >= 0.01 for row in chances) else [],
        lambda mine: charts.by_year(mine, "Probability", domain=(0, 1)),
    )


def solutions(tables: Tables, analysis: str, title: str) -> Listing:
    lines = [
        {"Population": tables.label(population), "Answer": row["answer"]}
        for population, mine in tables.by_population(tables.result("solutions", analysis)).items()
        for row in mine
    ]
    return Listing(title, lines)
