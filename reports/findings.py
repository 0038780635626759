"""Choose the report's findings from those that its sections offer, and keep them as rows."""

from collections import defaultdict
from dataclasses import replace

from duckdb import DuckDBPyConnection

from reports import words
from reports.content import Evidence, Finding, Overview, Section, Tables, Trend
from stifftail.core.sql import Table
from stifftail.study.schema import DEFAULT_POPULATION

IDEAL_YEARS = 10
"""Of trends that are otherwise alike, the one whose length is nearest to this is quoted."""
ONE_VALUE = ("size", "removal_rate", "natural_growth", "absence")
"""The kinds of finding of which a population has only one, however many analyses could give it."""
PRECEDENCE = ("harvest_model", "integrated", "depletion", "harvest_rate")
"""The order of preference among those analyses, which is also the order in which scenarios choose a model."""
OF_LAST_YEARS = ("size", "trend", "recent_trend", "turn", "natural_growth")
LEADING = ("no_census", "census", "trend", "turn", "recent_trend", "whole_trend", "none_counted")
TABLE = Table(
    "results.findings",
    "One row per finding of the report.",
    {
        "place": ("integer", "Its order, from 1."),
        "population": ("varchar", "Population or group of species; null if it is of the whole study."),
        "kind": ("varchar", "What it is about, such as size, trend, turn, rate, cause, outlook, goal or caveat."),
        "text": ("varchar", "The finding."),
        "caveats": ("varchar", "What stands beside it; null if nothing."),
        "is_headline": ("boolean", "Whether it is on the first screen."),
        "analysis": ("varchar", "Analysis that gave its first number; null for one from the records alone."),
        "parameter": ("varchar", "What that number is, as in results.estimates. For a turn, null: it is a ratio."),
        "year": ("integer", "Its year, if it has one."),
        "period": ("varchar", "Its period, scenario or goal, or a backtest's verdict."),
        "first_year": ("integer", "First year of a trend."),
        "last_year": ("integer", "Last year of a trend."),
        "median": ("double", "The number."),
        "ci_lower": ("double", "Lower end of its 95% interval."),
        "ci_upper": ("double", "Upper end of its 95% interval."),
    },
)


def settle(tables: Tables, sections: list[Section]) -> list[Finding]:
    """Leave each section with the findings that it shows, and give them all, by population."""
    _choose_trends(sections)
    _drop_second_values(sections)
    _pass_on_backtests(sections)
    _add_caveats(tables, sections)
    found = [finding for section in sections for finding in section.findings]
    order = {population: at for at, population in enumerate([*tables.populations, None])}
    found.sort(key=lambda f: (order.get(f.population, -1), (*LEADING, f.kind).index(f.kind), f.kind == "records"))
    for place, finding in enumerate(found, 1):
        finding.anchor = f"finding-{place}"
    for section in sections:
        section.findings.sort(key=lambda finding: order.get(finding.population, -1))
    return found


def _choose_trends(sections: list[Section]) -> None:
    offered = [(trend, section) for section in sections for trend in section.trends]
    chosen = set()
    for trend, section in sorted(offered, key=lambda pair: _rank(pair[0]), reverse=True):
        if trend.finding.population not in chosen:
            chosen.add(trend.finding.population)
            section.findings[:0] = [trend.finding, *trend.more, *_longer(trend, section.trends)]


def _longer(chosen: Trend, others: list[Trend]) -> list[Finding]:
    """The trend over all the years, where the one that leads is of the last few."""
    wholes = [
        other for other in others if other.finding.about["period"] == "all" and other.first_year < chosen.first_year
    ]
    population = chosen.finding.population
    return [replace(other.finding, kind="whole_trend") for other in wholes if other.finding.population == population]


def _rank(trend: Trend) -> tuple[bool, bool, int, int, int]:
    """A trend corrected for effort ranks first. After that come a model's, the latest, and the nearest to ten years."""
    years, evidence = trend.last_year - trend.first_year + 1, trend.evidence
    is_modelled = evidence >= Evidence.WHOLE_LIFE_CYCLE
    return (
        evidence == Evidence.CORRECTED_FOR_EFFORT,
        is_modelled,
        trend.last_year,
        evidence,
        -abs(years - IDEAL_YEARS),
    )


def _drop_second_values(sections: list[Section]) -> None:
    found = [finding for section in sections for finding in section.findings if finding.kind in ONE_VALUE]
    first: dict[tuple[str | None, str], Finding] = {}
    for finding in sorted(found, key=lambda finding: PRECEDENCE.index(finding.about["analysis"])):
        first.setdefault((finding.population, finding.kind), finding)
    for section in sections:
        section.findings = [f for f in section.findings if first.get((f.population, f.kind), f) is f]


def _pass_on_backtests(sections: list[Section]) -> None:
    """Add a caveat to a model's findings on the last years if it failed its backtest. Scenarios have theirs."""
    found = [finding for section in sections for finding in section.findings]
    failed = {
        (f.population, f.about["analysis"])
        for f in found
        if f.kind == "backtest" and f.about["verdict_code"] == "failed"
    }
    for finding in found:
        if finding.kind in OF_LAST_YEARS and (finding.population, finding.about["analysis"]) in failed:
            finding.caveats.insert(0, "The model failed its backtest.")


def _add_caveats(tables: Tables, sections: list[Section]) -> None:
    """Make a finding of each caveat that stands beside no number, in the section of its analysis."""
    said = defaultdict(set)
    by_analysis = {analysis: section for section in sections for analysis in section.analyses}
    for finding in (finding for section in sections for finding in section.findings):
        said[finding.population].update(finding.caveats)
    for row in tables.table("notes"):
        sentences = words.sentences(row, "note")
        if row["is_caveat"] and not said[row["population"]].issuperset(sentences):
            said[row["population"]].update(sentences)
            by_analysis[row["analysis"]].findings.append(Finding(row["population"], "caveat", sentences, about=row))


def into_overview(sections: list[Section]) -> None:
    """Move each population's findings to its line of the overview, if there is one."""
    overviews = [block for section in sections for block in section.blocks if isinstance(block, Overview)]
    lines = {line.population: line for overview in overviews for line in overview.lines}
    for section in sections:
        for finding in section.findings:
            if finding.population in lines:
                lines[finding.population].remarks.append(" ".join([finding.text, *finding.caveats]))
        section.findings = [finding for finding in section.findings if finding.population not in lines]


def as_text(tables: Tables, finding: Finding) -> str:
    """A finding with its population and caveats, as one line for the terminal or `--json`."""
    subject = "The data" if finding.population is None else tables.label(finding.population)
    if finding.population not in (None, *tables.populations):
        subject = "Indicators"
    elif finding.population and tables.populations == [DEFAULT_POPULATION]:
        subject = ""
    return " ".join([f"{subject}: {finding.text}" if subject else finding.text, *finding.caveats])


def write_findings(con: DuckDBPyConnection, found: list[Finding], headlines: list[Finding]) -> None:
    anchors = {finding.anchor for finding in headlines}
    rows = [
        {column: finding.about.get(column) for column in TABLE.columns}
        | {"place": place, "population": finding.population, "kind": finding.kind, "text": finding.text}
        | {"caveats": " ".join(finding.caveats) or None, "is_headline": finding.anchor in anchors}
        | {"median": None if (median := finding.about.get("median")) is None else float(median)}
        for place, finding in enumerate(found, 1)
    ]
    TABLE.write(con, rows)
