"""The report's opening sentences, gathered from its sections."""

from collections import defaultdict

from reports.content import Evidence, Finding, Overview, Section, Tables, Trend
from stifftail.study.schema import DEFAULT_POPULATION

TELLING_YEARS = 10


def findings(tables: Tables, sections: list[Section]) -> dict[str, list[Finding]]:
    """Sentences by population, under its label."""
    offered = [finding for section in sections for finding in section.findings]
    trends = [trend for section in sections for trend in section.trends]
    noted = tables.query("select population, note from results.notes where is_caveat group by all order by min(rowid)")
    # A caveat that already stands beside a number needs no line of its own.
    leading: dict[str | None, Finding] = {}
    for trend in sorted(trends, key=_rank, reverse=True):
        leading.setdefault(trend.finding.population, trend.finding)
    beside: dict[str | None, str] = defaultdict(str)
    for finding in (*offered, *leading.values()):
        beside[finding.population] += " ".join(finding.caveats)
    caveats = [Finding(row["population"], row["note"]) for row in noted if row["note"] not in beside[row["population"]]]
    found = {}
    if of_groups := [
        finding for finding in (*offered, *caveats) if finding.population not in (None, *tables.populations)
    ]:
        found["Indicators"] = of_groups
    for population in tables.populations:
        mine = [finding for finding in (*offered, *caveats) if finding.population == population]
        items = [finding for finding in mine if finding.leads]
        if population in leading:
            items.append(leading[population])
        items += [finding for finding in mine if not finding.leads]
        if items:
            found["" if tables.populations == [DEFAULT_POPULATION] else tables.label(population)] = items
    if general := [finding for finding in (*caveats, *offered) if finding.population is None]:
        found["The data"] = general
    return found


def into_overview(sections: list[Section], found: dict[str, list[Finding]]) -> dict[str, list[Finding]]:
    """Move each population's findings to its line of the overview, and give back the rest."""
    rest = dict(found)
    for block in (block for section in sections for block in section.blocks if isinstance(block, Overview)):
        for line in block.lines:
            line.remarks = [" ".join([finding.text, *finding.caveats]) for finding in rest.pop(line.label, [])]
    return rest


def _rank(trend: Trend) -> tuple[bool, int, int, int]:
    """A trend corrected for effort comes first. Then the latest, the best founded, and the nearest to ten years."""
    years = trend.last_year - trend.first_year + 1
    return trend.evidence == Evidence.CORRECTED_FOR_EFFORT, trend.last_year, trend.evidence, -abs(years - TELLING_YEARS)
