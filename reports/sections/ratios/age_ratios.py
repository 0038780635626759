"""The rates that come from plumage, from ages seen in the field, and from the age of removals."""

from collections.abc import Iterator
from functools import partial

from reports import charts, words
from reports.blocks import (
    INTERVALS,
    describe,
    figure,
    finding,
    for_each_population,
    methods,
    summary,
    year_figure,
    year_tables,
)
from reports.content import Block, Figure, Finding, Panel, Row, Section, Tables
from reports.messages.ratios import SAMPLES
from reports.sections.catalogue import section_of
from reports.sections.ratios.culling import regime_spans
from stifftail.core.parameters import COMPARED_METHODS, label

PLUMAGE_METHODS = (
    "The plumage method follows Tableau et al. (2024). The immature share is 1 less the male-like share over the male"
    " share of adults. Survival is growth times the adult share, and recruitment is growth times the immature share. "
    "It takes counts as exact and animals as classified independently, so its intervals are too narrow where counts are"
    " noisy or flocks are seen again and again."
)
FIELD_METHODS = (
    "The field method takes the immature share from live animals that were aged. Flocks differ in their share of "
    "young, so a beta-binomial estimates that difference, which widens the interval. Survival is growth times the "
    "adult share, and recruitment is growth times the immature share."
)
REMOVAL_METHODS = "The removal method takes the immature share from animals removed in the months of the age sample."
SHORT_NAMES = {"plumage_ratio": "plumage", "field_age_ratio": "field ages", "removal_age_ratio": "removals"}
RATES = {
    "immature_share": "The share of the winter population that hatched in the last summer.",
    "adult_survival": "The share of last winter's animals still alive, after culling and natural deaths.",
    "recruitment": "Immatures this winter for each animal last winter.",
}


@section_of("plumage_ratio")
def plumage(tables: Tables) -> Section:
    name = "plumage_ratio"
    blocks: list[Block] = [
        *_rates(tables, name, f"{tables.animals.capitalize()} classified"),
        _female_shares(tables).folded(),
        figure(
            tables,
            "male-share-by-month",
            "Male share of adults removed, by month",
            f"The method takes this share as constant, at the dashed line. {INTERVALS}",
            [row | {"name": row["period"]} for row in tables.overall(name, "male_share_by_month")],
            lambda mine: charts.by_name(
                mine, "Male share", "Month", tables.overall(name, "adult_male_share")[0]["median"]
            ),
        ).folded(),
        *year_tables(tables, "Male share of adults removed", tables.annual(name, "male_share_by_year"), "Adults sexed"),
    ]
    introduction = (
        "Young males look like females in midwinter, so every male-like animal is an adult male. With the share of "
        "males among adults, that gives the share of immatures, which splits growth into survival and recruitment."
    )
    return Section(
        "plumage",
        "Survival and recruitment from plumage",
        blocks,
        introduction,
        findings=for_each_population(tables, partial(_findings, name)),
        methods=methods(tables, name, PLUMAGE_METHODS),
    )


@section_of("removal_age_ratio", "method_comparison")
def removal_ages(tables: Tables) -> Section:
    blocks = [*_rates(tables, "removal_age_ratio", f"{tables.animals.capitalize()} aged"), *_compared(tables, "all")]
    introduction = (
        "Animals removed in midwinter can be aged in the hand. Young animals are often easier to take, so this method "
        "tends to overstate recruitment and understate survival."
    )
    return Section(
        "removal-ages",
        "Survival and recruitment from removals",
        blocks,
        introduction,
        findings=for_each_population(tables, partial(_findings, "removal_age_ratio")),
        methods=methods(tables, "removal_age_ratio", REMOVAL_METHODS),
    )


@section_of("field_age_ratio")
def field_ages(tables: Tables) -> Section:
    name = "field_age_ratio"
    blocks = [
        *_rates(tables, name, f"{tables.animals.capitalize()} aged"),
        summary(
            tables, "Differences between flocks", tables.overall(name, "flock_correlation"), "The sample is of flocks."
        ),
        *_compared(tables, "field on removals"),
        *_compared(tables, "plumage on field"),
    ]
    return Section(
        "field-ages",
        "Survival and recruitment from ages in the field",
        blocks,
        "The share of young among the live animals splits growth into survival and recruitment.",
        findings=for_each_population(tables, partial(_findings, name)),
        methods=methods(tables, name, FIELD_METHODS),
    )


def _findings(analysis: str, tables: Tables, population: str) -> Iterator[Finding]:
    """A method's mean rates, unless a more trusted one gives them. Young animals are the easier to remove."""
    better = list(SAMPLES)[: list(SAMPLES).index(analysis)]
    if not any(tables.overall(other, "adult_survival", population=population) for other in better):
        yield from _mean_rates(tables, population, analysis, SAMPLES[analysis])


def _mean_rates(tables: Tables, population: str, analysis: str, source: str) -> Iterator[Finding]:
    if not (means := tables.overall(analysis, "adult_survival", "recruitment", population=population)):
        return
    survival, recruitment = means
    annual = tables.annual(analysis, "adult_survival", "recruitment", population=population)
    notes = words.caveats(*means)
    if flagged := sorted({row["year"] for row in annual if row["flag"]}):
        notes.append(f"Flagged as implausible or uncertain: {', '.join(map(str, flagged))}.")
    text = (
        f"Over {words.plural(survival['n'], 'winter')}, judged from {source}, adult survival averaged "
        f"{words.in_words(survival)} and recruitment {words.in_words(recruitment)}."
    )
    yield finding("rate", survival, text, *notes, *_count_error(tables, population, analysis))
    for share in tables.overall(analysis, "survival_share_of_variation", population=population):
        if share["ci_lower"] > 0.5 or share["ci_upper"] < 0.5:
            more, less = ("survival", "recruitment") if share["median"] > 0.5 else ("recruitment", "survival")
            text = f"Year-to-year changes in growth came more from {more} than from {less}"
        else:
            text = "The data cannot say whether survival or recruitment drove year-to-year changes in growth"
        text += f": survival's share was {words.in_words(share)}."
        yield finding("variation", share, text, "Error in the counts shows up as survival more than as recruitment.")


def _count_error(tables: Tables, population: str, analysis: str) -> list[str]:
    """The caveat that sizes are taken as exact, unless they are totals with standard errors."""
    sizes = tables.annual(analysis, "population_size", population=population)
    has_errors = any(row["sd"] for row in sizes) and tables.settings["analyses"][analysis]["totals"] != "site_index"
    return [] if has_errors else ["These intervals leave out error in the counts."]


def _rates(tables: Tables, analysis: str, sample: str) -> list[Block]:
    spans = regime_spans(tables, shift=1)
    shading = " Shading shows the culling regime of the year leading up to each winter." if spans else ""
    figures = [
        year_figure(tables, analysis, rate, f"{text} {INTERVALS}{shading}", spans=spans, zero=True)
        for rate, text in RATES.items()
    ]
    is_second = any(tables.annual(other, "adult_survival") for other in list(SAMPLES)[: list(SAMPLES).index(analysis)])
    return [
        *(shown.folded() if is_second else shown for shown in figures[1:]),
        figures[0].folded(),
        summary(
            tables,
            "Means over winters",
            tables.overall(analysis, "adult_male_share", *RATES),
            "The sample size is the number of winters"
            + (", or of adults sexed." if analysis == "plumage_ratio" else "."),
        ),
        *year_tables(tables, "Rates by winter", tables.annual(analysis, *RATES, "growth_rate"), sample),
        *tables.notes(analysis),
    ]


def _female_shares(tables: Tables) -> Figure:
    counted = [row | {"series": "Female-like in counts"} for row in tables.annual("plumage_ratio", "female_like_share")]
    removed = [
        row | {"series": "Females in adults removed"} for row in tables.annual("plumage_ratio", "adult_female_share")
    ]
    names = ["Female-like in counts", "Females in adults removed"]
    return figure(
        tables,
        "female-shares",
        "Female-like animals in counts, and females among adults removed",
        f"The gap between the two is made by young males, and is what the method measures. {INTERVALS}",
        counted + removed,
        lambda mine: charts.by_year(mine, "Share", series=names, observed=names),
    )


def _compared(tables: Tables, period: str) -> list[Block]:
    """A chart and a table of one pair of methods."""
    measures = [f"{rate}_{measure}" for rate in RATES for measure in ("ratio", "correlation")]
    first, second = (SHORT_NAMES[name] for name in COMPARED_METHODS[period])
    return [
        _comparison(tables, period).folded(),
        summary(
            tables,
            f"{first.capitalize()} and {second} compared",
            tables.overall("method_comparison", *measures, period=period),
            f"A ratio is of {first} to {second}, and 1 is agreement. Survival and recruitment share each year's growth "
            "rate under both methods, which raises their correlations. The sample size is the number of winters.",
        ),
    ]


def _comparison(tables: Tables, period: str) -> Figure:
    panels, data = [], []
    upright, across = COMPARED_METHODS[period]
    first, second = SHORT_NAMES[upright], SHORT_NAMES[across]
    for rate in RATES:
        other = {(row["population"], row["year"]): row for row in tables.annual(across, rate)}
        pairs: list[Row] = [
            row | {"x": twin["median"], "x_lower": twin["ci_lower"], "x_upper": twin["ci_upper"]}
            for row in tables.annual(upright, rate)
            if (twin := other.get((row["population"], row["year"])))
        ]
        data += pairs
        for population, mine in tables.by_population(pairs).items():
            name = f"{label(rate)}, {tables.label(population)}"
            alt = f"{name}, from {first} against from {second}. {describe(mine)}"
            panels.append(Panel(name, charts.against(mine, f"From {second}", f"From {first}"), alt))
    caption = f"Each point is a winter. The methods agree on the dashed line. {INTERVALS}"
    key = "method-comparison" if period == "all" else f"method-comparison-{period.replace(' ', '-')}"
    return Figure(key, f"{first.capitalize()} against {second}", caption, panels, data)
