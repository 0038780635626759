"""The harvest model."""

from collections.abc import Iterator

from reports import charts, messages, words
from reports.blocks import (
    INTERVALS,
    figure,
    finding,
    fitted_totals,
    for_each_population,
    methods,
    summary,
    trends,
    year_figure,
)
from reports.content import Block, Evidence, Finding, Section, Tables
from reports.sections.catalogue import section_of
from reports.sections.population.cycles import life_cycles, removal_findings
from stifftail.core.messages import Message
from stifftail.core.parameters import PARAMETERS

METHODS = (
    "The harvest model follows true size from one census to the next through removals, natural survival and natural "
    "recruitment. Counts are negative binomial about a constant share of it, plumage is beta-binomial, and the ages "
    "of midwinter removals are binomial. It assumes no immigration."
)
CULLING = {
    "culled_before_breeding": "All ages, before breeding",
    "adults_culled_after_breeding": "Adults, after breeding",
    "young_culled_after_breeding": "Young, after breeding",
}


@section_of("harvest_model")
def harvest(tables: Tables) -> Section:
    name = "harvest_model"
    means = (
        "natural_survival",
        "natural_recruitment",
        "adult_survival",
        "recruitment",
        "detection",
        "vulnerability",
        "crowding_effect",
        "count_error",
        "catchability",
        "scarcity",
    )
    blocks: list[Block] = [
        fitted_totals(tables, name, "population_size", "True size", "Counted"),
        *life_cycles(tables, name),
        *(
            year_figure(tables, name, rate, f"{PARAMETERS[rate][1]} The band is a 95% interval.", band=True, zero=True)
            for rate in ("natural_survival", "natural_recruitment")
        ),
        figure(
            tables,
            "culling-mortality",
            "Culling mortality by age and season",
            f"The share of the {tables.animals} present that were removed. {INTERVALS}",
            [row | {"series": CULLING[row["parameter"]]} for row in tables.annual(name, *CULLING)],
            lambda mine: charts.by_year(mine, "Share removed", zero=True),
        ),
        summary(tables, "Means over years", tables.overall(name, *means), "The sample size is the number of years."),
        *tables.notes(name),
    ]
    introduction = (
        "This model allows for counts that miss animals and vary by chance, and parts natural deaths from culling. "
        "Detection and natural survival trade off against each other, so see how far each moved from its prior "
        "under Model checks."
    )
    return Section(
        "harvest",
        "Harvest model",
        blocks,
        introduction,
        findings=for_each_population(tables, _findings),
        trends=trends(tables, name, Evidence.COUNTS_AND_REMOVALS, period="all"),
        methods=methods(tables, name, METHODS),
    )


def _findings(tables: Tables, population: str) -> Iterator[Finding]:
    wanted = ("natural_survival", "natural_recruitment", "detection")
    if not (rates := tables.overall("harvest_model", *wanted, population=population)):
        return
    survival, recruitment, detection = rates
    size = tables.annual("harvest_model", "population_size", population=population)[-1]
    text = f"Allowing for {tables.animals} missed, the population in {size['year']} was {words.in_words(size)}."
    is_assumed = "leans_on_prior" in words.flags(detection)
    notes = messages.sentences([Message("leans_on_prior", parameter="detection")]) if is_assumed else []
    yield finding("size", size, text, *notes)
    yield from removal_findings(tables, "harvest_model", population)
    if not is_assumed:
        yield finding("rate", detection, f"Counts find a share of {words.in_words(detection)}.")
    for name, row in (("survival", survival), ("recruitment", recruitment)):
        yield finding("rate", row, f"Without culling, {name} would have averaged {words.in_words(row)}.")
