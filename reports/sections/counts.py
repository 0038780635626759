"""The census counts, and the calendar and rule that made them."""

import calendar
from collections.abc import Iterator

from reports import charts, words
from reports.blocks import UNSETTLED, census_caveats, figure, for_each_population
from reports.content import Finding, Listing, Section, Tables, group

CENSUS = {
    "site_sum": "each site's highest count in each census month, summed over sites, in the month with the higher sum",
    "site_mean": "the mean, over the census months, of each site's highest count in the month summed over sites",
    "site_peak": "each site's highest count in any census month, summed over sites",
    "peak": "the highest single count of the season",
}
WINTER_FROM = 11
"""A census before this month is not thought of as one of the next year."""


def counts(tables: Tables) -> Section:
    rows = tables.query(
        """select population, year, count as median, 'Census count' as series, male_like + female_like as classified,
            case qualifier when 'at_least' then 'A lower bound.' when 'approximate' then 'Approximate.' end as flag_note
        from marts.annual_inputs where count is not null order by population, year"""
    )
    sampled = {(row["population"], row["year"]) for row in tables.annual("plumage_ratio", "immature_share")}
    marked = "With a plumage sample"
    rows += [row | {"series": marked} for row in rows if (row["population"], row["year"]) in sampled]
    caption = "One census total a season, named for the year it ends in. A break in the line is a season with no count."
    if any(row["flag_note"] for row in rows):
        caption += " A ring marks a total that is approximate or a lower bound."
    chart = figure(
        tables,
        "counts",
        "Census counts",
        caption,
        rows,
        lambda mine: charts.by_year(mine, "Count", log=True, observed=[marked]),
    )
    return Section(
        "counts",
        "Counts",
        [chart, *_what_entered(tables)],
        findings=for_each_population(tables, _latest_census),
        methods=_methods(tables),
    )


def _what_entered(tables: Tables) -> list[Listing]:
    """A table of the counts by season and fate, for each population whose censuses leave any count out."""
    if not tables.has("quality.census_ledger"):
        return []
    rows = tables.query(
        """select population, year, coalesce(reason, 'in the census') as fate, sum(counts) as counts,
            coalesce(sum(animals), 0) as animals
        from quality.census_ledger where is_usable group by population, year, reason order by reason nulls first"""
    )
    note = (
        "Animals, with the number of counts in brackets. A count outside the census may still serve the site index or "
        "the plumage sample. The table quality.record_fates gives the fate of each row."
    )
    listings = []
    for population, mine in tables.by_population(rows).items():
        if (fates := list(group(mine, "fate"))) == ["in the census"]:
            continue
        lines = [
            {"Season": str(year)}
            | {fate.capitalize(): "" for fate in fates}
            | {
                row["fate"].capitalize(): f"{words.whole(row['animals'])} ({words.whole(row['counts'])})"
                for row in found
            }
            for year, found in sorted(group(mine, "year").items())
        ]
        name = tables.label_among_others(population)
        listings.append(Listing(f"What entered each census{name and f': {name}'}", lines, note))
    return listings


def _latest_census(tables: Tables, population: str) -> Iterator[Finding]:
    censuses = tables.query(
        "from marts.population_counts where population = ? and count is not null order by year", population
    )
    if not censuses:
        is_indexed = tables.annual("site_index", "total", population=population)
        if not is_indexed and tables.query(f"{UNSETTLED} and check_name = 'no_census'", population):
            sentences = ["There is no census: no count lies in the census months.", "Set `season.census_months`."]
            yield Finding(population, "no_census", sentences)
        return
    last, peak = censuses[-1], max(censuses, key=lambda row: row["count"])
    text = f"The latest census, in {last['year']}, counted {words.whole(last['count'])}"
    if peak["count"] > last["count"]:
        text += f", against a peak of {words.whole(peak['count'])} in {peak['year']}"
    notes = []
    if (date := last.get("census_date")) and date.year < last["year"] and date.month < WINTER_FROM:
        notes.append(
            f"It was made in {date:%B %Y}: a season is named for the year it ends in. See `season.start_month`."
        )
    if last["qualifier"]:
        notes.append("That count is approximate or a lower bound.")
    if any(row["median"] for row in tables.annual("site_index", "imputed_share", population=population)):
        notes.append("These sums leave out sites that were not visited; the site index fills them in.")
    if tables.has("marts.sites") and tables.query(
        "from marts.sites where population = ? and weight != 1 limit 1", population
    ):
        notes.append("Only the site index weights the sites.")
    thin = "from quality.record_issues where check_name = 'few_sites' and population = ? and year = ?"
    if tables.query(thin, population, last["year"]):
        notes.append("It covered far fewer sites than usual.")
    notes += census_caveats(tables, population)
    yield Finding(population, "census", [f"{text}."], notes, {"year": last["year"], "median": last["count"]})


def _methods(tables: Tables) -> list[str]:
    season = tables.settings["season"]
    if not (rules := tables.query("select distinct population, census from marts.population_counts order by all")):
        return []
    months = " and ".join(calendar.month_name[month] for month in season["census_months"])
    text = (
        f"A season starts on 1 {calendar.month_name[season['start_month']]} and is named for the year it ends in. "
        f"The census months are {months}. Removals belong to the year from one census to the next, and are "
        f"before breeding until 1 {calendar.month_name[season['breeding_month']]}."
    )
    for rule, rows in group(rules, "census").items():
        names = " and ".join(tables.label_among_others(row["population"]) for row in rows)
        text += f" The census{names and f' of {names}'} is {CENSUS[rule]}."
    return [text]
