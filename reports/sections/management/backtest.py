"""How well each model would have forecast the last years."""

from reports import charts, words
from reports.blocks import describe, methods
from reports.content import Block, Figure, Finding, Listing, Panel, Row, Section, Tables, group
from reports.sections.catalogue import section_of
from stifftail.core.parameters import label, retrospective_series

NAME = "backtest"
MODELS = ("harvest_model", "integrated")
METHODS = (
    "The backtest refits a model to the records as they stood at each of some past censuses, and forecasts the next "
    "counts with removals carrying on as they were. It is scored against the last count and against a log-linear trend "
    "of the last five. Mohn's rho is the mean relative error of each refit's last size, against the whole fit's."
)
HISTORY = 3
"""The number of years that a chart shows before the first forecast."""


@section_of(NAME)
def backtest(tables: Tables) -> Section:
    scores = [row for model in MODELS for row in tables.result("backtest_scores", model)]
    judged = [row for row in scores if row["verdict"]]
    shown = [row for mine in tables.by_population(judged).values() for row in mine]
    several = len(group(judged, "analysis")) > 1
    lines = [
        {
            "Population": tables.label_among_others(row["population"]),
            "Forecast": label(row["analysis"]) if row["verdict"] else row["method"].capitalize(),
            "Forecasts": str(row["forecasts"]),
            "Mean error of the log": words.number(row["error"], 2),
            "Within the interval": words.percent(row["coverage"]),
            "Mohn's rho": words.number(row["mohns_rho"], 2),
        }
        for row in tables.shown(scores)
    ]
    blocks: list[Block] = [
        _forecasts(tables, shown, several),
        _retrospective(tables, shown, several).folded(),
        Listing("Scores", lines, "So few forecasts can show a large fault, and cannot part two good methods."),
        *tables.notes(NAME),
    ]
    findings = [
        Finding(
            row["population"],
            "backtest",
            [f"{label(row['analysis'])}: {row['answer']}" if several else row["answer"]],
            about=row | {"parameter": "mohns_rho", "period": row["verdict"], "median": row["mohns_rho"]},
        )
        for row in judged
    ]
    return Section(NAME, "Did the model earn trust?", blocks, findings=findings, methods=methods(tables, NAME, METHODS))


def _name(tables: Tables, trial: Row, several: bool) -> str:
    return tables.label(trial["population"]) + (f": {label(trial['analysis']).lower()}" if several else "")


def _forecasts(tables: Tables, trials: list[Row], several: bool) -> Figure:
    panels, data = [], []
    for trial in trials:
        key, name = {"population": trial["population"]}, _name(tables, trial, several)
        every = [
            row | {"year": row["last_year"] + row["years_ahead"]}
            for row in tables.result("backtests", trial["analysis"], **key)
        ]
        mine = [row | {"series": f"From {row['last_year']}"} for row in every if row["method"] == "model"]
        counts = tables.annual(trial["analysis"], "observed_total", **key)
        counts = [row for row in counts if row["year"] >= mine[0]["last_year"] - HISTORY]
        panels.append(Panel(name, charts.forecasts(counts, mine), f"Forecasts of the counts, {name}. {describe(mine)}"))
        data += every
    caption = "Black points are the counts. Each refit's forecasts are medians with 95% intervals, made without them."
    return Figure("backtest-forecasts", "Forecasts from earlier years", caption, panels, data)


def _retrospective(tables: Tables, trials: list[Row], several: bool) -> Figure:
    panels, data = [], []
    for trial in trials:
        key, name, model = {"population": trial["population"]}, _name(tables, trial, several), trial["analysis"]
        whole = [row | {"series": "All years"} for row in tables.annual(model, "population_size", **key)]
        last_years = {retrospective_series(model, row["year"]): row["year"] for row in whole}
        curves = [row for row in tables.result("curves", NAME, **key) if row["series"] in last_years]
        refits = [
            {**key, "year": int(row["x"]), "median": row["median"], "series": f"To {last_years[row['series']]}"}
            for row in curves
        ]
        first = last_years[curves[0]["series"]] - HISTORY
        rows = [row for row in (*refits, *whole) if row["year"] >= first]
        chart = charts.by_year(rows, "Population size", band=True, zero=True)
        panels.append(Panel(name, chart, f"Size by each refit, {name}. {describe(rows)}"))
        data += rows
    caption = "Lines that all end on one side of the whole fit mean that the latest size is usually revised one way."
    return Figure("backtest-sizes", "Size as each refit saw it", caption, panels, data)
