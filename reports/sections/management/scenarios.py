"""Projections, and what it would take to reach a goal."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    describe,
    effort_caveats,
    figure,
    finding,
    for_each_population,
)
from reports.content import Block, Figure, Finding, Listing, Panel, Row, Section, Tables, group
from reports.sections.catalogue import section_of

OPTIMISTIC = "This assumes that the last animals can be found, so it is optimistic."
MOST_OPEN = 6
TIMINGS = ("before_breeding", "after_breeding")
"""The subjects of results.solutions whose value is a number of animals to remove."""


@section_of("scenarios")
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
        for name in [": ".join(filter(None, [tables.label_among_others(population), scenario]))]
    ]
    caption = "The line is the median; the bands hold half and 95% of the futures. A dashed line is a threshold."
    blocks: list[Block] = [
        Figure("projections", "Projected size", caption, panels, rows, folds=len(panels) > MOST_OPEN),
        _yearly(tables, rows, "yearly_removed", "Removals in each year", "Removed", "By the census that they precede."),
        _yearly(
            tables,
            rows,
            "effort_multiple",
            "Effort in each year",
            "Times today's effort",
            "As planned or, for a number or share removed, what it would need while any animals are left.",
        ),
        _chances(tables, rows, "eradication_probability", "Chance of eradication"),
        _chances(tables, rows, "threshold_probability", "Chance of having reached the threshold").folded(),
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
        "rates stay as they were. An effort takes fewer as animals get scarce, while a fixed number or share is "
        "achieved whatever effort it needs."
    )
    return Section("scenarios", "Scenarios", blocks, introduction, for_each_population(tables, _findings))


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    rows = tables.result("projections", "scenarios", population=population)
    for scenario, run in group(rows, "scenario").items():
        start = _settings(tables, scenario)["start_size"]
        text = f"Under “{scenario}”, " + outcome(run[-1], "the population" if start is None else f"{start:,}")
        is_fixed = _is_fixed(tables, scenario)
        efforts = [row for row in run if row.get("effort_multiple")]
        if is_fixed and efforts:
            first = efforts[0]["effort_multiple"]
            most = max(row["effort_upper"] for row in efforts) * first / efforts[0]["effort_median"]
            text += f" That takes about {words.number(_two_figures(first))} times today's effort at first"
            text += (
                f", and up to {words.number(_two_figures(most))} times if they get scarce." if most > 3 * first else "."
            )
        elif efforts and efforts[0]["effort_median"] != efforts[0]["effort_multiple"]:
            text += f" It starts at {words.number(efforts[0]['effort_median'])} {efforts[0]['effort_unit']} a year."
        if run[-1].get("cost"):
            text += f" It costs about {words.number(_two_figures(run[-1]['cost']))} in all."
        notes = [OPTIMISTIC] if is_fixed and run[-1]["eradication_probability"] > 0.005 else []
        notes += effort_caveats(tables, population) if efforts else []
        yield finding("scenario", run[-1] | {"parameter": "population_size", "period": scenario}, text, *notes)
    yield from goal_findings(tables, "scenarios", population)


def outcome(end: Row, subject: str) -> str:
    """The rest of a sentence, on where a projection ends."""
    text = f"{subject} would become {words.in_words(words.animals(end))} by {end['year']}"
    if (gone := end["eradication_probability"]) > 0.005:
        text += f"; the chance that none are left is {words.chance(gone)}"
    return f"{text}."


def goal_findings(tables: Tables, analysis: str, population: str) -> Iterator[Finding]:
    for rows in group(tables.result("solutions", analysis, population=population), "question").values():
        # Where the effort is known, it is the answer. The fixed numbers stand in the section.
        rows = [row for row in rows if row["subject"] == "effort"] or rows
        notes = [OPTIMISTIC] if any(row["value"] and row["subject"] in TIMINGS for row in rows) else []
        notes += effort_caveats(tables, population) if rows[0]["subject"] == "effort" else []
        about = rows[0] | {"parameter": rows[0]["subject"], "period": rows[0]["question"], "median": rows[0]["value"]}
        sentences = [sentence for row in rows for sentence in words.sentences(row, "answer")]
        yield finding("goal", about, sentences, *notes)


def _two_figures(value: float) -> float:
    return float(f"{value:.2g}")


def _settings(tables: Tables, name: str) -> Row:
    return next(one for one in tables.settings["analyses"]["scenarios"]["projections"] if one["name"] == name)


def _is_fixed(tables: Tables, name: str) -> bool:
    """Whether a scenario removes a number or a share, whatever the effort."""
    scenario = _settings(tables, name)
    return any(step["remove"] or step["remove_share"] for step in (scenario, *scenario["plan"]))


def _yearly(tables: Tables, rows: list[Row], name: str, title: str, axis: str, caption: str) -> Figure:
    keys = ("population", "series", "year")
    values = [(row, row.get(f"{name}_median", row.get(name))) for row in rows]
    medians = [{key: row[key] for key in keys} | {"median": value} for row, value in values if value is not None]
    return figure(
        tables,
        f"projected-{name}",
        title,
        f"Medians. {caption}",
        medians if any(row["median"] for row in medians) else [],
        lambda mine: charts.by_year(mine, axis, zero=True),
    ).folded()


def _outcome(tables: Tables, row: Row) -> dict[str, str]:
    crossed = row["threshold_probability"]
    return {
        "Population": tables.label(row["population"]),
        "Scenario": row["scenario"],
        "Year": str(row["year"]),
        "Size": words.estimate(words.animals(row)),
        "Count": _spread(row, "count"),
        "Eradicated": words.chance(row["eradication_probability"]),
        "Reached threshold": "" if crossed is None else words.chance(crossed),
        "Total removed": _spread(row, "removed"),
        "Cost": words.whole(row.get("cost")),
    }


def _spread(row: Row, name: str) -> str:
    columns = tuple(f"{name}_{end}" for end in ("median", "lower", "upper"))
    return "" if row.get(columns[0]) is None else words.estimate(words.animals(row, columns))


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
