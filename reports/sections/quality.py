"""What the gate found, and how well the fits behaved."""

from reports import words
from reports.content import Listing, Section, Tables
from reports.problems import issue_listings
from stifftail.errors import place
from stifftail.parameters import label

EXAMPLES = 8


def data_quality(tables: Tables) -> Section:
    ledger = [
        {
            "File": place(row["source_file"], row["source_sheet"]),
            "Kind": row["kind"].replace("_", " "),
            "Rows read": words.whole(row["rows_read"]),
            "Used": words.whole(row["rows_used"]),
            "Set aside": words.whole(row["rows_set_aside"]),
            "Birds used": words.whole(row["birds_used"]),
            "Eggs": words.whole(row["eggs_used"] or None),
            "Birds set aside": words.whole(row["removed_set_aside"]),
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
        Listing("Every row is accounted for", ledger),
        Listing("Rows set aside", reasons, "The table quality.rows_set_aside lists each one."),
        *issue_listings(tables.con, EXAMPLES, "quality.record_issues"),
    ]
    return Section("quality", "Data quality", [*blocks])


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
    return Section("checks", "Model checks", [Listing("Convergence", fits, note), text if exact else ""])
