"""Figures, tables and sentences that several sections build in the same way."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from reports import charts, words
from reports.content import Evidence, Figure, Finding, Listing, Panel, Row, Tables, Trend, group
from reports.messages.ratios import SUGGESTS
from stifftail.core.parameters import label

INTERVALS = "Points are medians and bars are 95% intervals."
BAND = "The line is the median and the band its 95% interval."
UNSETTLED = """from quality.record_issues
    where accepted_reason is null and (population = ? or check_name = 'unknown_site')"""
CENSUS_CAVEATS = {
    "rows_differ": "Where rows share a site and date only the highest is used, so counts may be too low.",
    "sites_left_out": "The census rule leaves out many sites in some seasons, so a change may only be one of coverage.",
    "possible_total": "A row that may be a total is used as a record.",
    "site_divided": "A site seems to have been divided or merged, so a change may only be one of boundaries.",
    "site_missing": "A large site has no record in one year, so that year's total is too low.",
    "count_drop": "A large site's latest count is a small part of any before, so that year's total may be too low.",
    "unknown_site": "A site that is said to be part of another was not found, so it is not joined to it.",
    "sudden_zeros": "Most sites are suddenly empty in one year, so its counts may not all be entered.",
    "stray_year": "One year is far from all the others, and may be mistyped.",
}
"""The caveat of each warning of the gate that could make a census wrong, and whatever rests on it."""
STEADY_DETECTION = "This takes the share counted as the same in every year."
"""No check can tell a slow drift in it from a trend, so a model that knows of missed animals says so."""
ALL_REPORTED = "This takes every removal as on record (`removals.reported`)."
"""No check can tell unreported removals from natural deaths either, so a model with removals says this."""
TURNS = {"since the peak": "peak", "since the trough": "trough"}
"""The periods of results.changes that start at a turn."""

EFFORT_CAVEATS = {
    "mixed_effort_units": "The effort may be in mixed units.",
    "no_failures": "Searches that found nothing may be missing from the records.",
    "shared_effort": "Some rows may repeat one effort: set `same_effort`.",
}


def figure(
    tables: Tables, key: str, title: str, caption: str, rows: list[Row], draw: Callable[[list[Row]], Any]
) -> Figure:
    """A figure with one panel for each population, on the same axes. `draw` charts one population's rows."""
    panels = [
        Panel(name, draw(mine), f"{title}, {name}. {describe(mine)}")
        for population, mine in tables.by_population(rows).items()
        for name in [tables.label(population)]
    ]
    if not charts.share_axes([panel.chart for panel in panels]):
        caption += " The populations differ too much in size to share a scale."
    return Figure(key, title, caption, panels, tables.shown(rows))


def year_figure(
    tables: Tables, analysis: str, parameter: str, caption: str, rows: list[Row] | None = None, **options: Any
) -> Figure:
    """A figure of one parameter by year, with a panel for each population."""
    rows = tables.annual(analysis, parameter) if rows is None else rows
    if any(row.get("flag_note") for row in rows):
        caption += " A ring marks a flagged estimate."
    title = label(parameter)
    return figure(
        tables, f"{analysis}-{parameter}", title, caption, rows, lambda mine: charts.by_year(mine, title, **options)
    )


def fitted_totals(
    tables: Tables, analysis: str, parameter: str, name: str, observed: str = "Observed", caption: str = BAND
) -> Figure:
    """A model's totals as a band, with the observed ones as points."""
    rows = [row | {"series": name} for row in tables.annual(analysis, parameter)]
    rows += [row | {"series": observed} for row in tables.annual(analysis, "observed_total")]
    return year_figure(tables, analysis, parameter, caption, rows, band=True, observed=[observed], zero=True)


def describe(rows: list[Row]) -> str:
    """The alternative text of a chart: the lowest and highest value of each series."""
    parts = []
    for name, mine in list(group([{"series": "", **row} for row in rows], "series").items())[:6]:
        low, high = (pick(mine, key=lambda row: row["median"]) for pick in (min, max))
        at = [f" ({row.get('name') or row.get('year') or words.number(row.get('x'))})" for row in (low, high)]
        text = f"lowest {words.number(low['median'])}{at[0]}, highest {words.number(high['median'])}{at[1]}."
        parts.append(f"{name}: {text}" if name else text[0].upper() + text[1:])
    return " ".join(parts)


def summary(tables: Tables, title: str, rows: list[Row], note: str = "", period_header: str = "Period") -> Listing:
    """A table with one estimate on each line. A population, a period or a caution is named once, where it starts."""
    has_periods = {row["period"] for row in rows} != {"all"}
    lines = []
    for population, mine in tables.by_population(rows).items():
        name, said = tables.label_among_others(population), set[str]()
        for same_period in group(mine, "period").values():
            period = words.period(same_period[0]) if has_periods else ""
            for row in same_period:
                cautions = words.sentences(row, "flag_note")
                new = [sentence for sentence in cautions if sentence not in said]
                said.update(cautions)
                lines.append(
                    {
                        "Population": name,
                        period_header: period,
                        "Quantity": label(row["parameter"]),
                        "Estimate [95% interval]": words.estimate(row),
                        "Sample size": words.whole(row["n"]),
                        "Caution": " ".join(new if new == cautions else ["As above.", *new]),
                    }
                )
                name = period = ""
    return Listing(title, lines, note)


def year_tables(tables: Tables, title: str, rows: list[Row], sample: str = "") -> list[Listing]:
    """One table for each population, with a line a year and a column a parameter."""
    listings = []
    for population, mine in tables.by_population(rows).items():
        lines = []
        for year, found in sorted(group(mine, "year").items()):
            line = {"Year": str(year)} | {label(name): "" for name in group(mine, "parameter")}
            for row in found:
                size = f" (n = {words.whole(row['n'])})" if row["n"] and not sample else ""
                line[label(row["parameter"])] = words.estimate(row) + size
            if sample:
                line[sample] = words.whole(found[0]["n"])
            flags = dict.fromkeys(flag for row in found for flag in words.flags(row))
            lines.append(line | {"Flags": ", ".join(flags).replace("_", " ")})
        notes = {row["flag"]: row["flag_note"] for row in mine if len(words.flags(row)) == 1}
        legend = " ".join(_legend(flag, note) for flag, note in notes.items())
        name = ": ".join(filter(None, [title, tables.label_among_others(population)]))
        listings.append(Listing(name, lines, f"Medians with 95% intervals. {legend}"))
    return listings


def census_caveats(tables: Tables, population: str, by_rule: bool = True) -> list[str]:
    """The caveats of the gate's open warnings on the counts. `by_rule` is false where the census rule is not used."""
    mine = {
        check: text
        for check, text in CENSUS_CAVEATS.items()
        if check != ("site_divided" if by_rule else "sites_left_out")
    }
    notes = open_warnings(tables, population, mine)
    mixed = """from quality.record_issues inner join quality.row_ledger using (source_file)
        inner join quality.source_seasons as seasons using (source_id)
        where check_name = 'mixed_species' and accepted_reason is null and seasons.kind = 'counts'
            and seasons.population = ? limit 1"""
    if tables.has("quality.census_ledger") and tables.query(mixed, population):
        notes.append("The counts mix several species.")
    return notes


def effort_caveats(tables: Tables, population: str) -> list[str]:
    return open_warnings(tables, population, EFFORT_CAVEATS)


def open_warnings(tables: Tables, population: str, caveats: dict[str, str]) -> list[str]:
    """The caveats of those checks that the gate raised and the study has not accepted."""
    raised = {row["check_name"] for row in tables.query(f"select distinct check_name {UNSETTLED}", population)}
    return [text for check, text in caveats.items() if check in raised]


def finding(kind: str, row: Row, text: str | list[str], *caveats: str, headline: str = "") -> Finding:
    """A finding of one sentence or several about a row of `results`, with that row's caveats and any more."""
    sentences = [text] if isinstance(text, str) else text
    every = list(dict.fromkeys([*words.caveats(row), *caveats]))
    return Finding(row["population"], kind, sentences, every, row, headline=headline)


def span_of(tables: Tables, row: Row) -> Row:
    """An estimate over a period, with the period's years."""
    spans = tables.result("periods", row["analysis"], population=row["population"], period=row["period"])
    return row | {end: span[end] for span in spans for end in ("first_year", "last_year")}


def trend(tables: Tables, span: Row, evidence: Evidence) -> Trend:
    """The finding on growth over a row of results.periods."""
    analysis, key = span["analysis"], {"population": span["population"], "period": span["period"]}
    rate, decline = tables.overall(analysis, "growth_rate", "decline_probability", **key)
    for compound in tables.overall(analysis, "compound_growth_rate", **key):
        rate = compound | {"flag_note_details": rate["flag_note_details"]}
    first, last = span["first_year"], span["last_year"]
    text = [f"From {first} to {last} the population {words.trend(rate, last - first)}."]
    if rate["ci_lower"] <= 1 <= rate["ci_upper"] and not words.is_steady(rate, last - first):
        text.append(f"The probability of a decline is {words.chance(decline['median'])}.")
    sizes = (tables.settings["analyses"].get(analysis) or {}).get("totals")
    by_rule = evidence != Evidence.CORRECTED_FOR_EFFORT and sizes not in ("site_index", "totals")
    notes = census_caveats(tables, span["population"], by_rule)
    if tables.overall(analysis, "detection", population=span["population"]):
        notes.append(STEADY_DETECTION)
    whole = finding("trend", span_of(tables, rate), text, *notes)
    return Trend(whole, evidence, first, last, list(_lately(tables, whole)))


def _lately(tables: Tables, whole: Finding) -> Iterator[Finding]:
    """Findings on the last few years and on the change since a turn, which a trend over all the years hides."""
    analysis, population = whole.about["analysis"], whole.population
    for row in tables.result("changes", analysis, population=population):
        first, last = row["first_year"], row["last_year"]
        if turn := TURNS.get(row["period"]):
            yield _follow_up("turn", row, f"From a {turn} in {first} to {last}", words.moved(row), whole)
        elif row["period"] == "recent" and first != whole.about["first_year"]:
            yearly = row | {end: row[end] ** (1 / (last - first)) for end in words.INTERVAL}
            when, change = f"Lately, from {first} to {last}", words.trend(yearly, last - first)
            yield _follow_up("recent_trend", yearly | {"parameter": "growth_rate"}, when, change, whole)
    counts = tables.annual(analysis, "observed_total", population=population)
    seen = max((row["year"] for row in counts if row["median"]), default=None)
    if seen and seen < max(row["year"] for row in counts):
        text = f"None have been counted since {seen}, so the years after it have no trend."
        yield Finding(population, "none_counted", [text], about={"analysis": analysis, "year": seen})


def _follow_up(kind: str, row: Row, when: str, change: str, whole: Finding) -> Finding:
    """A finding that follows the whole trend, and so calls the population "it" except on a card."""
    return finding(kind, row, f"{when}, it {change}.", *whole.caveats, headline=f"{when}, the population {change}.")


def trends(tables: Tables, analysis: str, evidence: Evidence, **equal: Any) -> list[Trend]:
    return [trend(tables, span, evidence) for span in tables.result("periods", analysis, **equal)]


def for_each_population(tables: Tables, write: Callable[[Tables, str], Iterable[Finding]]) -> list[Finding]:
    return [finding for population in tables.populations for finding in write(tables, population)]


def methods(tables: Tables, analysis: str, text: str) -> list[str]:
    """An analysis's paragraph of methods, if the build ran it."""
    if (settings := tables.settings["analyses"].get(analysis)) is None:
        return []
    if settings.get("population_size") == "count_less_removals":
        text += " Population size is the count less removals before breeding."
    if settings.get("totals") == "site_index":
        text += " Its totals come from the site index, with their uncertainty."
    return [text]


def _legend(flag: str, note: str) -> str:
    """What a flag means, in words that hold for every year that has it."""
    meaning = SUGGESTS.get(flag, note[0].lower() + note[1:])
    return f"{flag.replace('_', ' ').capitalize()}: {meaning}"
