"""Harvest rates from rings, and size from the bag."""

from collections.abc import Iterator

from reports import words
from reports.blocks import INTERVALS, finding, for_each_population, methods, summary, year_figure
from reports.content import Block, Finding, Section, Tables
from reports.sections.catalogue import section_of
from stifftail.core.parameters import PARAMETERS

NAME = "harvest_rate"
RATES = {"harvest_rate": "adults", "young_harvest_rate": "the young"}
NO_CAUSES = """select 1 from marts.encounters where population = $1 having bool_or(dead) and not bool_or(state = 'shot')
    union all select 1 from quality.source_seasons where population = $1 and kind = 'rings'"""
ALL_AS_SHOT = (
    "Every animal found dead is taken as shot. If some died otherwise, the harvest rate is lower and the size higher: "
    "give them as `encounters`, with `shot` or `dead`."
)
METHODS = (
    "Harvest rates follow Brownie's model of the rings of shot animals, divided by the share of such rings that are "
    "reported. Size is Lincoln's: the bag over the harvest rate, as it was at ringing time. Both assume that ringed "
    "animals are shot as often as others, and keep their rings."
)


@section_of(NAME)
def harvest_rate(tables: Tables) -> Section:
    # What is true of every year is said once, under the table.
    blocks: list[Block] = [
        year_figure(
            tables,
            NAME,
            name,
            f"{'The bag over the harvest rate.' if name == 'population_size' else PARAMETERS[name][1]} {INTERVALS}",
            [
                row | {"flag_note": None} if row["flag"] == "reporting_assumed" else row
                for row in tables.annual(NAME, name)
            ],
            zero=True,
        )
        for name in (*RATES, "population_size")
    ]
    means = tables.overall(NAME, *RATES, "shot_recovery_rate", "adult_survival", "first_year_survival")
    blocks += [
        summary(tables, "Means over years", means, "Sample sizes are rings recovered, or put on."),
        *tables.notes(NAME),
    ]
    findings = for_each_population(tables, _findings)
    return Section("harvest-rate", "Harvest rates", blocks, findings=findings, methods=methods(tables, NAME, METHODS))


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    notes = [ALL_AS_SHOT] if tables.overall(NAME, *RATES) and tables.query(NO_CAUSES, population) else []
    for row in tables.overall(NAME, *RATES, population=population):
        of = f" of {RATES[row['parameter']]} a year"
        yield finding("harvest_rate", row, f"The harvest took {words.share(row, of)}.", *notes)
    for row in tables.overall(NAME, "adult_survival", population=population):
        yield finding("rate", row, f"With the harvest, adult survival was {words.in_words(row)}.")
    for row in tables.annual(NAME, "population_size", population=population)[-1:]:
        yield finding("size", row, f"From the bag, the population in {row['year']} was {words.in_words(row)}.", *notes)
