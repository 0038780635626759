"""The first screen: for each population, what is happening, why, and what it would take to change it."""

from dataclasses import replace

from reports import charts, words
from reports.blocks import describe
from reports.content import Card, Finding, KeyFigure, Panel, Row, Tables, group
from reports.trust import IMPOSSIBLE, trust
from stifftail.core.parameters import label

QUESTIONS = (
    (
        "none_counted",
        "turn",
        "recent_trend",
        "trend",
        "size_before_removals",
        "site_sizes",
        "size",
        "census",
        "no_census",
    ),
    ("cause", "immigration", "natural_growth", "regime_effect", "culling", "reduction", "harvest_rate", "rate"),
    ("absence", "goal", "take_level", "outlook"),
)
"""For each of those three questions, the kinds of finding that answer it, with the best first."""
SPARE = ("recorded_rate", "rate", "caveat")
SHORTEST_TURN = 3
MOST_FIGURES = 4
SIZES = (
    *((model, "population_size") for model in ("harvest_model", "integrated", "depletion")),
    ("site_index", "total"),
    ("harvest_rate", "population_size"),
)


def cards(tables: Tables, found: list[Finding]) -> list[Card]:
    by_population = group([{"population": finding.population, "finding": finding} for finding in found], "population")
    shown = tables.shown([{"population": population} for population in tables.populations])
    populations = [row["population"] for row in shown if row["population"] in by_population]
    series = {population: rows for population in populations if (rows := _series(tables, population))}
    # A model of the breeders alone is on the scale of its totals, which may be pairs or an index.
    is_of_totals = tables.annual("integrated", "population_size") and not tables.overall("integrated", "recruitment")
    drawn = charts.trajectories(list(series.values()), "Total" if is_of_totals else tables.animals.capitalize())
    panels = {
        population: Panel(name, chart, f"{name} by year. {describe(rows)}")
        for (population, rows), chart in zip(series.items(), drawn, strict=True)
        for name in [tables.label(population)]
    }
    for finding in _of_kinds(found, ("size_before_removals",)):
        panels.setdefault(finding.about["population"], _before_and_after(tables, finding.about))
    return [
        _card(tables, population, [own["finding"] for own in by_population[population]], panels.get(population))
        for population in populations
    ]


def _card(tables: Tables, population: str, found: list[Finding], panel: Panel | None) -> Card:
    usable = [finding for finding in found if _is_news(finding, found)]
    chosen = [best for kinds in QUESTIONS for best in _of_kinds(usable, kinds)[:1]]
    chosen += [finding for finding in _of_kinds(usable, SPARE) if finding not in chosen][: max(2 - len(chosen), 0)]
    # Beside a sentence on the trend, a figure for other years would read as a second value.
    quoted = usable if _of_kinds(chosen, ("trend",)) else found
    figures = [(finding, figure) for finding in _for_figures(quoted) if (figure := _figure(finding))][:MOST_FIGURES]
    mark = trust(tables, population, [*chosen, *(finding for finding, _ in figures)])
    return Card(
        tables.label_among_others(population),
        panel,
        [figure for _, figure in figures],
        [replace(finding, sentences=[_brief(finding)]) for finding in chosen],
        mark,
    )


def _of_kinds(found: list[Finding], kinds: tuple[str, ...]) -> list[Finding]:
    return [finding for kind in kinds for finding in found if finding.kind == kind]


def _is_news(finding: Finding, found: list[Finding]) -> bool:
    """Whether a finding belongs on the card. A recent trend must differ from the whole one, and a turn must last."""
    about = finding.about
    if finding.kind == "recent_trend":
        [whole] = _of_kinds(found, ("trend",))
        return about["ci_upper"] < whole.about["ci_lower"] or about["ci_lower"] > whole.about["ci_upper"]
    if finding.kind == "turn":
        return about["last_year"] - about["first_year"] >= SHORTEST_TURN
    return finding.kind != "absence" or about["median"] >= 0.5


def _brief(finding: Finding) -> str:
    """The one sentence that a card gives of a finding."""
    sentence = words.without_interval_label(finding.headline or finding.sentences[0])
    return f"{sentence} That cannot be right." if IMPOSSIBLE.intersection(words.flags(finding.about)) else sentence


def _for_figures(found: list[Finding]) -> list[Finding]:
    def best(*kinds: str) -> list[Finding]:
        return _of_kinds(found, kinds)[:1]

    sizes = best("size", "size_before_removals", "census")
    return [
        *sizes,
        *(
            replace(size, kind="size_after_removals", about=size.about["after"])
            for size in sizes
            if "after" in size.about
        ),
        *best("recent_trend", "trend"),
        *best("absence", "outlook"),
        *best("reduction", "harvest_rate"),
        *(
            finding
            for finding in found
            if finding.kind in ("recorded_rate", "rate") and _is_measured_vital_rate(finding.about)
        ),
    ]


def _is_measured_vital_rate(row: Row) -> bool:
    """Whether a row is the mean of a vital rate that the records inform. One that is mostly its prior is not."""
    flags = set(words.flags(row))
    is_assumed = flags & {"leans_on_prior", "barely_informed"} or flags >= {"few_data", "rests_on_default"}
    return row["parameter"] != "detection" and row["period"] in (None, "all") and not (is_assumed or flags & IMPOSSIBLE)


def _figure(finding: Finding) -> KeyFigure | None:
    row, kind = finding.about, finding.kind
    if kind == "census":
        return KeyFigure(f"Counted in {row['year']}", words.whole(row["median"]))
    if kind == "absence":
        return KeyFigure("Chance that none are left", words.chance(row["median"]))
    if kind in ("trend", "recent_trend"):
        median, low, high = (words.change(row[end]) for end in words.INTERVAL)
        return KeyFigure(f"Yearly change, {row['first_year']}–{row['last_year']}", median, f"{low} to {high}")
    if kind == "reduction":
        median, high, low = (words.change(1 - row[end]) for end in words.INTERVAL)
        return KeyFigure("Change", median, f"{low} to {high}")
    names = {
        "size": f"Size in {row.get('year')}",
        "size_before_removals": "Size before removals",
        "outlook": f"In {row.get('year')} if nothing changes",
    }
    name = names.get(kind, label(row["parameter"])) + (", years with records" if kind == "recorded_rate" else "")
    median, *ends = words.rounded_interval(row)
    return KeyFigure(name, median, " to ".join(ends))


def _before_and_after(tables: Tables, before: Row) -> Panel:
    """The chart for a depletion that has no sizes by year: its size before the removals and after them."""
    rows = [before | {"name": "Before"}, before["after"] | {"name": "After"}]
    name = tables.label(before["population"])
    chart = charts.by_name(rows, "Size", "Removals", reference=0)
    return Panel(name, chart, f"{name}, before and after the removals. {describe(rows)}")


def _series(tables: Tables, population: str) -> list[Row]:
    """The rows of a card's chart: the best estimate of size, with the counts, the removals and the outlook."""
    found = (tables.annual(analysis, name, population=population) for analysis, name in SIZES)
    sizes = next(filter(None, found), [])
    counts = tables.query(
        """select year, count as median from marts.population_counts where population = $1 and count is not null
        order by year""",
        population,
    )
    counts = counts or tables.query(
        "select year, total as median from marts.annual_totals where population = $1 order by year", population
    )
    seen = "Counted"
    if sizes:
        analysis = sizes[0]["analysis"]
        if (tables.settings["analyses"].get(analysis) or {}).get("totals") == "site_index":
            seen = "Site index"
        is_on_its_scale = not tables.annual(analysis, "fitted_total", population=population)
        counts = tables.annual(analysis, "observed_total", population=population) if is_on_its_scale else []
    if len(years := [row["year"] for row in sizes or counts]) < 2:
        return []
    removed = tables.query(
        """select year, removed_adult + removed_immature + removed_unaged as median from marts.annual_inputs
        where population = ? and median > 0 and year >= ? order by year""",
        population,
        years[0],
    )
    ahead = tables.result("outlooks", "outlook", population=population)
    series = {"Estimate": sizes, seen: counts, "Removed": removed, "If nothing changes": ahead}
    return [row | {"series": name} for name, mine in series.items() for row in mine]
