"""The harvest model, and the manager's questions."""

from reports import charts, words
from reports.blocks import INTERVALS, describe, figure, fitted_totals, summary, year_figure
from reports.content import Block, Figure, Listing, Panel, Row, Section, Tables, group
from stifftail.parameters import PARAMETERS, label

CULLING = {
    "culled_before_breeding": "All ages, before breeding",
    "adults_culled_after_breeding": "Adults, after breeding",
    "young_culled_after_breeding": "Young, after breeding",
}
TAKE = ("potential_excess_growth", "prescribed_take_level", "actual_take")


def harvest(tables: Tables) -> Section:
    name = "harvest_model"
    means = (
        "natural_survival",
        "natural_recruitment",
        "adult_survival",
        "recruitment",
        "detection",
        "vulnerability",
        "count_error",
    )
    blocks: list[Block] = [
        fitted_totals(tables, name, "population_size", "True size", "Counted"),
        *(
            year_figure(tables, name, rate, f"{PARAMETERS[rate][1]} The band is a 95% interval.", band=True, zero=True)
            for rate in ("natural_survival", "natural_recruitment")
        ),
        figure(
            tables,
            "culling-mortality",
            "Culling mortality by age and season",
            f"The share of the birds present that were removed. {INTERVALS}",
            [row | {"series": CULLING[row["parameter"]]} for row in tables.annual(name, *CULLING)],
            lambda mine: charts.by_year(mine, "Share removed", zero=True),
        ),
        summary(tables, "Means over years", tables.overall(name, *means), "The sample size is the number of years."),
        *tables.notes(name),
    ]
    introduction = (
        "This model allows for counts that miss birds and vary by chance, and parts natural deaths from culling. "
        "Detection and natural survival trade off against each other, so see how far each moved from its prior "
        "under Model checks."
    )
    return Section("harvest", "Harvest model", blocks, introduction)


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
        _solutions(tables, "scenarios", "What it would take"),
    ]
    introduction = (
        "Each future draws its own parameters, good and bad years, and the fate of each animal. All assume that the "
        "rates stay as they were and that the planned removals are achieved, however few animals are left to find."
    )
    return Section("scenarios", "Scenarios", blocks, introduction)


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


def _solutions(tables: Tables, analysis: str, title: str) -> Listing:
    lines = [
        {"Population": tables.label(population), "Answer": row["answer"]}
        for population, mine in tables.by_population(tables.result("solutions", analysis)).items()
        for row in mine
    ]
    return Listing(title, lines)


def sustainable_take(tables: Tables) -> Section:
    name = "sustainable_take"
    annual = tables.annual(name, *TAKE)
    latest = {(row["population"], row["parameter"]): row for row in tables.result("estimates", name)}
    blocks: list[Block] = [
        figure(
            tables,
            "take",
            "Sustainable and actual take",
            "Take above a line is more than that rule would allow. Bands are 95% intervals.",
            [row | {"series": label(row["parameter"])} for row in annual],
            lambda mine: charts.by_year(mine, "Birds a year", band=True, zero=True, observed=[label("actual_take")]),
        ),
        summary(
            tables,
            "Latest values",
            [row | {"period": str(row["year"] or "all")} for row in latest.values()],
            period_header="Year",
        ),
    ]
    introduction = (
        "Both rules start from the fastest growth that the species' survival and age at first breeding allow. They "
        "are rough screens. Where the aim is to reduce a population, take must exceed them."
    )
    return Section("take", "Sustainable take", [*blocks, *tables.notes(name)], introduction)


def survey_design(tables: Tables) -> Section:
    introduction = "These plan for an average winter, and take the counts as exact and each bird as classified once."
    return Section("design", "Survey design", [_solutions(tables, "survey_design", "Birds to classify")], introduction)
