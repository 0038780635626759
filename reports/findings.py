"""The report's opening sentences, gathered from its sections."""

from reports.content import Evidence, Finding, Section, Tables, Trend
from stifftail.study.schema import DEFAULT_POPULATION

TELLING_YEARS = 10


def findings(tables: Tables, sections: list[Section]) -> dict[str, list[Finding]]:
    """Sentences by population, under its label."""
    offered = [finding for section in sections for finding in section.findings]
    trends = [trend for section in sections for trend in section.trends]
    noted = tables.query("select population, note from results.notes where is_caveat group by all order by min(rowid)")
    # A caveat that already stands beside a number needs no line of its own.
    beside = [(finding.population, " ".join(finding.caveats)) for finding in offered]
    caveats = [
        Finding(row["population"], row["note"])
        for row in noted
        if not any(population == row["population"] and row["note"] in said for population, said in beside)
    ]
    found = {}
    for population in tables.populations:
        mine = [finding for finding in (*offered, *caveats) if finding.population == population]
        items = [finding for finding in mine if finding.leads]
        if candidates := [trend for trend in trends if trend.finding.population == population]:
            items.append(max(candidates, key=_rank).finding)
        items += [finding for finding in mine if not finding.leads]
        if items:
            found["" if tables.populations == [DEFAULT_POPULATION] else tables.label(population)] = items
    if general := [finding for finding in (*caveats, *offered) if finding.population is None]:
        found["The data"] = general
    return found


def _rank(trend: Trend) -> tuple[bool, int, int, int]:
    """A trend corrected for effort comes first. Then the latest, the best founded, and the nearest to ten years."""
    years = trend.last_year - trend.first_year + 1
    return trend.evidence == Evidence.CORRECTED_FOR_EFFORT, trend.last_year, trend.evidence, -abs(years - TELLING_YEARS)
