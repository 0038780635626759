"""The section of an analysis that has none of its own: a chart of each yearly estimate, and tables of them all."""

from reports import words
from reports.blocks import INTERVALS, finding, methods, summary, year_figure, year_tables
from reports.content import Block, Section, Tables, group
from stifftail.core.parameters import PARAMETERS, label
from stifftail.study.analyses import ANALYSES


def plain_section(analysis: str, tables: Tables) -> Section:
    parameters = group(tables.result("estimates", analysis), "parameter")
    overall = tables.overall(analysis, *parameters)
    blocks: list[Block] = [
        *(year_figure(tables, analysis, name, f"{PARAMETERS[name][1]} {INTERVALS}") for name in parameters),
        summary(tables, "Estimates", overall),
        *year_tables(tables, "Estimates by year", tables.annual(analysis, *parameters), "Sample size"),
        *tables.notes(analysis),
    ]
    findings = [
        finding("estimate", row, f"{label(row['parameter'])} ({words.period(row)}) was {words.in_words(row)}.")
        for row in overall
    ]
    description = f"{label(analysis)}: {ANALYSES[analysis].description}"
    return Section(
        analysis,
        label(analysis),
        blocks,
        findings=findings,
        methods=methods(tables, analysis, description),
        analyses=(analysis,),
    )
