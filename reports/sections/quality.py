"""What the gate found, and how well the fits behaved."""

from reports import words
from reports.content import Finding, Listing, Row, Section, Tables
from reports.problems import issue_listings
from stifftail.core.parameters import label
from stifftail.errors import place

EXAMPLES = 8


def data_quality(tables: Tables) -> Section:
    ledger = [
        {
            "File": place(row["source_file"], row["source_sheet"]),
            "Kind": row["kind"].replace("_", " "),
            "Rows read": words.whole(row["rows_read"]),
            "Usable": words.whole(row["rows_used"]),
            "Set aside": words.whole(row["rows_set_aside"]),
            "Counts in a census": _of(row.get("counts_in_census"), row.get("counts_usable")),
            "Animals used": words.whole(row["birds_used"]),
            "Eggs": words.whole(row["eggs_used"] or None),
            "Animals set aside": words.whole(row["removed_set_aside"]),
        }
        for row in tables.query("from quality.row_ledger order by source_id")
    ]
    reasons = [
        {
            "File": row["source_file"],
            "Kind": row["kind"].replace("_", " "),
            "Reason": row["reason"].replace("_", " ") if " " not in row["reason"] else row["reason"],
            "Rows": words.whole(row["n"]),
        }
        for row in tables.query(
            "select source_file, kind, reason, count(*) as n from quality.rows_set_aside group by all order by all"
        )
    ]
    blocks = [
        Listing(
            "Every row is accounted for",
            ledger,
            "The section Counts says why a usable count is in no census."
            if any(line["Counts in a census"] for line in ledger)
            else "",
        ),
        Listing("Rows set aside", reasons, "The table quality.rows_set_aside lists each one."),
        *issue_listings(tables.con, EXAMPLES, "quality.record_issues"),
    ]
    return Section("quality", "Data quality", [*blocks], findings=[_rows_and_warnings(tables)])


def _of(part: int | None, whole: int | None) -> str:
    return "" if whole is None else f"{words.whole(part)} of {words.whole(whole)}"


def _rows_and_warnings(tables: Tables) -> Finding:
    [tally] = tables.query(
        """select count(*) filter (accepted_reason is null) as open, count(accepted_reason) as accepted,
            (select sum(rows_used) from quality.row_ledger) as used
        from quality.record_issues where severity = 'warning'"""
    )
    text = f"The results rest on {words.plural(tally['used'], 'row')} of records."
    ledger = [row for row in tables.query("from quality.row_ledger") if row.get("counts_usable")]
    entered, usable = (sum(row[column] for row in ledger) for column in ("counts_in_census", "counts_usable"))
    if entered < usable:
        text += f" A census takes in {_of(entered, usable)} counts; see Counts for the rest."
    if tally["open"] or tally["accepted"]:
        text += (
            f" The checks left {words.plural(tally['open'], 'open warning')} and "
            f"{words.plural(tally['accepted'], 'accepted finding')}; see Data quality."
        )
    return Finding(None, text)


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
    return Section(
        "checks", "Model checks", [Listing("Convergence", fits, note), text if exact else "", *_fit_to_data(tables)]
    )


def _fit_to_data(tables: Tables) -> list[Listing]:
    def start(row: Row) -> dict[str, str]:
        return {"Analysis": label(row["analysis"]), "Population": tables.label(row["population"])}

    checks = [
        start(row)
        | {
            "Data": label(row["data"].replace("live_m_array", "recaptures").replace("m_array", "rings")),
            "p-value": words.number(row["p_value"], 2),
            "Verdict": row["verdict"],
        }
        for row in tables.query("from results.predictive_checks")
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
            "Verdict": "leans on its prior" if row["leans_on_prior"] else "moved by the data",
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
        Listing(
            "How far did the data move each prior?",
            priors,
            "Above 35% overlap, an estimate leans on its prior. 5% is the least that can show.",
        ),
    ]
