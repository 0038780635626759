"""The section on model checks: convergence, fit to the data, runs in the residuals and the weight of the priors."""

from reports import words
from reports.content import Block, Listing, Row, Section, Tables
from reports.trust import failures
from stifftail.core.kinds import RATE_RECORDS
from stifftail.core.parameters import label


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
    blocks: list[Block] = [*_fit_to_data(tables), Listing("Convergence", fits, note), text if exact else ""]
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
            "Prior": words.estimate(
                {"median": row["prior_median"], "ci_lower": row["prior_lower"], "ci_upper": row["prior_upper"]}
            )
            if row["prior_upper"] < 1e4
            else "vague",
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


def _data(row: Row) -> str:
    """The name of a data set. An m-array is named for what it holds."""
    records = RATE_RECORDS.get(row["data"])
    return label(f"{records.adjective}s" if records and records.encounter_column else row["data"])


def _influence(row: Row) -> str:
    if row.get("conflicts"):
        return "contradicted by the data"
    return "leans on its prior" if row["leans_on_prior"] else "moved by the data"
