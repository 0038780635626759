"""The section on data quality: the fate of every row, and what the gate found."""

from reports import words
from reports.content import Finding, Listing, Section, Tables
from reports.problems import issue_listings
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
    left_out = [
        Finding(None, "caveat", [f"{tables.label(row['population'])} has no survival from its rings.", row["message"]])
        for row in tables.query("from quality.record_issues where check_name = 'only_met_again'")
    ]
    return Section("quality", "Data quality", [*blocks], findings=[*left_out, _rows_and_warnings(tables)], folds=True)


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
    return Finding(None, "records", [text])
