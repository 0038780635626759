"""Sustainable take beside the actual take."""

from collections.abc import Iterator

from reports import charts, words
from reports.blocks import (
    figure,
    finding,
    for_each_population,
    summary,
)
from reports.content import Block, Finding, Row, Section, Tables
from reports.sections.catalogue import section_of
from stifftail.core.parameters import label

TAKE = ("potential_excess_growth", "prescribed_take_level", "actual_take")


@section_of("sustainable_take")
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
            [row | {"series": label(row["parameter"]), "flag_note": None} for row in annual],
            lambda mine: charts.by_year(
                mine, f"{tables.animals.capitalize()} a year", band=True, zero=True, observed=[label("actual_take")]
            ),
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
    return Section(
        "take", "Sustainable take", [*blocks, *tables.notes(name)], introduction, for_each_population(tables, _findings)
    )


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    def estimates(parameter: str) -> list[Row]:
        return tables.result("estimates", "sustainable_take", population=population, parameter=parameter)

    if not (levels := estimates("prescribed_take_level")):
        return
    chances = {row["year"]: row["median"] for row in estimates("take_above_prescribed_take_level_probability")}
    latest = ([level for level in levels if level["year"] in chances] or levels)[-1]
    years = [span["last_year"] for span in tables.result("periods", "sustainable_take", population=population)]
    year = latest["year"] or next(iter(years), None)
    [age] = [row["prior"] for row in tables.result("priors", "sustainable_take", parameter="first_breeding_age")]
    when = f" for {latest['year']}" if latest["year"] else ""
    level = f"With first breeding at age {float(age):g}, the prescribed take level{when} was {words.in_words(latest)}"
    is_contradicted = "growth_contradicted" in words.flags(latest)
    sentences = [f"{level}, but the fitted rates contradict it." if is_contradicted else f"{level}."]
    if chances:
        [take] = [row for row in estimates("actual_take") if row["year"] == latest["year"]]
        sentences.append(
            f"The chance that the take of {words.whole(take['median'])}{f' in {year}' if year else ''} exceeded it is "
            f"{words.chance(chances[latest['year']])}."
        )
        for row in estimates("take_above_potential_excess_growth_probability"):
            if row["year"] == take["year"]:
                sentences.append(f"For potential excess growth, the other rule, it is {words.chance(row['median'])}.")
    yield finding("take_level", latest, sentences)
