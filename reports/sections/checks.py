"""The section on model checks: convergence, fit to the data, runs in the residuals and the weight of the priors."""

from dataclasses import replace
from functools import partial

from reports import charts, words
from reports.blocks import BAND, figure
from reports.content import Block, Listing, Row, Section, Tables, group
from reports.trust import failures
from stifftail.core.kinds import RATE_RECORDS
from stifftail.core.parameters import label

FITTED, PRIORS = "Fitted", "Priors alone"
PRIOR_REACH = 1000
VAGUE = 1e4
"""A prior that reaches beyond this is called vague, and its numbers are not shown."""


def model_checks(tables: Tables) -> Section:
    fits = [
        {
            "Analysis": label(row["analysis"]) + ("" if row["model"] == "main" else f" ({row['model']})"),
            "Population": tables.label(row["population"]),
            "Draws": words.whole(row["chains"] * row["draws"]),
            "Highest R-hat": words.number(row["max_r_hat"], 3),
            "Lowest ESS": words.whole(row["min_ess_bulk"]),
            "Divergences": str(row["divergences"]),
            "Attempts": str(row["attempts"]),
        }
        for row in tables.query("from results.fits")
    ]
    limits = tables.settings["sampler"]
    note = (
        f"A fit is published only with R-hat at most {limits['max_r_hat']}, a bulk effective sample size (ESS) of at "
        f"least {limits['min_ess']}, and at most {words.percent(limits['max_divergences'])} divergent draws."
    )
    exact = tables.annual("plumage_ratio", "immature_share") or tables.annual("removal_age_ratio", "immature_share")
    text = "Rates from plumage and from the age of removals are drawn exactly, so they need no convergence check."
    blocks: list[Block] = [*_fit_to_data(tables), *_prior_predictions(tables), _added_by_the_study(tables)]
    blocks += [Listing("Convergence", fits, note), text if exact else ""]
    failed = [
        tables.named(population, f"{label(analysis)}: {reason}.")
        for population in tables.by_population([{"population": name} for name in tables.populations])
        for analysis in tables.settings["analyses"]
        for reason in failures(tables, analysis, population)
    ]
    introduction = f"These checks failed. {' '.join(failed)}" if failed else ""
    return Section("checks", "Model checks", blocks, introduction, folds=True)


def _fit_to_data(tables: Tables) -> list[Listing]:
    def start(row: Row) -> dict[str, str]:
        return {"Analysis": label(row["analysis"]), "Population": tables.label(row["population"])}

    checks = [
        start(row)
        | {
            "Data": _data(row),
            "p-value": words.number(row["p_value"], 2),
            "Verdict": row["verdict"],
        }
        for row in tables.query("from results.predictive_checks")
    ]
    runs = [
        start(row) | {"Data": _data(row), "p-value": words.number(row["p_value"], 2), "Verdict": row["verdict"]}
        for row in tables.table("residual_checks")
    ]
    priors = [
        start(row)
        | {
            "Parameter": label(row["parameter"]),
            "Prior": _prior_range(row),
            "Posterior": words.estimate(row),
            "Overlap": words.percent(row["overlap"]),
            "Verdict": _influence(row),
        }
        for row in tables.query("from results.prior_influence")
    ]
    return [
        Listing(
            "Do the models reproduce their data?",
            checks,
            "The p-value is the share of simulated data sets that stray further from the model than the real one. "
            "Near 0, intervals may be too narrow; near 1, they are wider than they need be.",
        ),
        Listing("Do their residuals run to one side?", runs, "Under 0.025, the model cannot follow the data."),
        Listing(
            "How far did the data move each prior?",
            priors,
            "Above 35% overlap, an estimate leans on its prior. 5% is the least that can show.",
        ),
    ]


def _prior_predictions(tables: Tables) -> list[Block]:
    """What each life cycle's priors imply for growth and size, beside what was fitted."""
    rows = tables.table("prior_predictions")
    growth = [
        {
            "Analysis": label(row["analysis"]),
            "Population": tables.label(row["population"]),
            "Priors alone": _prior_range(row),
            "With the records": words.estimate(row),
        }
        for row in rows
        if row["parameter"] == "natural_growth_rate"
    ]
    note = "Growth is the yearly multiplier without removals. Where the two are alike, the records have said little."
    blocks: list[Block] = [Listing("What growth do the priors alone imply?", growth, note)]
    caption = (
        f"{BAND} The priors' populations start from the prior on the first size, and lose the removals on record, "
        f"which can end them. The "
        f"chart stops at {PRIOR_REACH:,} times above and below the fitted sizes."
    )
    for analysis, sizes in group([row for row in rows if row["year"] is not None], "analysis").items():
        series = [row for own in group(sizes, "population").values() for row in _both_series(own)]
        title = f"Size under the priors alone, and as fitted: {label(analysis).lower()}"
        draw = partial(charts.by_year, title="Population size", band=True, log=True, series=[FITTED, PRIORS])
        drawn = figure(tables, f"{analysis}-prior-size", title, caption, series, draw)
        blocks.append(replace(drawn, data=tables.shown(sizes)).folded())
    return blocks


def _prior(row: Row) -> Row:
    return {"median": row["prior_median"], "ci_lower": row["prior_lower"], "ci_upper": row["prior_upper"]}


def _prior_range(row: Row) -> str:
    return words.estimate(_prior(row)) if row["prior_upper"] < VAGUE else "vague"


def _both_series(rows: list[Row]) -> list[Row]:
    """One population's fitted sizes, and its prior sizes cut to a range that a chart can show."""
    least, most = (
        max(min(row["median"] for row in rows), 1) / PRIOR_REACH,
        max(row["median"] for row in rows) * PRIOR_REACH,
    )
    series = []
    for row in rows:
        place = {column: row[column] for column in ("population", "year")}
        for name, values in ((FITTED, row), (PRIORS, _prior(row))):
            shown = {column: min(max(values[column], least), most) for column in ("median", "ci_lower", "ci_upper")}
            series.append(place | {"series": name} | shown)
    return series


def _added_by_the_study(tables: Tables) -> Listing:
    """The estimates of the variables that a study's own function added to a model."""
    is_extended = any((given or {}).get("extend") for given in tables.settings["analyses"].values())
    added = tables.query("from results.estimates anti join results.parameters using (parameter)") if is_extended else []
    rows = [
        {
            "Analysis": label(row["analysis"]),
            "Population": tables.label(row["population"]),
            "Variable": row["parameter"],
            "When": str(row["year"] or row["period"]),
            "Estimate": words.estimate(row),
        }
        for row in added
    ]
    return Listing("What the study's own function added", rows, "Ranges are 95% intervals.", is_open=True)


def _data(row: Row) -> str:
    """The name of a data set. An m-array is named for what it holds."""
    records = RATE_RECORDS.get(row["data"])
    return label(f"{records.adjective}s" if records and records.encounter_column else row["data"])


def _influence(row: Row) -> str:
    if row.get("conflicts"):
        return "contradicted by the data"
    return "leans on its prior" if row["leans_on_prior"] else "moved by the data"
