"""Record issues for people: grouped by cause on a page or a terminal, and in full as CSV."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from reports import words
from reports.content import Listing, Row, Section, group
from reports.page import render
from reports.released import detail_of
from reports.spreadsheets import write_csv
from stifftail.core.checks import CHECKS, OF_A_SHORT_CENSUS, OF_COVERAGE
from stifftail.core.paths import PROBLEMS_CSV, PROBLEMS_PAGE
from stifftail.core.sql import rows, scalar
from stifftail.errors import place

MISSING = {"records_lost": "Records have been lost", "late_records": "Records are late"}
SHORT_CENSUS = "The latest season may be incomplete"


def issue_groups(con: DuckDBPyConnection, examples: int) -> list[list[Row]]:
    """The first issues of each cause, with the gravest cause first. `total` is how many the cause has."""
    found = rows(
        con,
        """select *, count(*) over cause as total, [check_name, severity, accepted_reason]::varchar as cause
        from quality.record_issues
        window cause as (partition by check_name, severity, accepted_reason)
        qualify row_number() over (cause order by rowid) <= ?
        order by list_position(['error', 'warning', 'note'], severity), accepted_reason nulls first,
            check_name, rowid""",
        [examples],
    )
    return list(group(found, "cause").values())


def heading(first: Row) -> str:
    state = "accepted" if first["accepted_reason"] else first["severity"]
    check = first["check_name"]
    return f"{state.capitalize()}: {CHECKS[check].meaning} ({check}, {words.whole(first['total'])})"


def where(issue: Row) -> str:
    found = place(issue["source_file"], issue["source_sheet"], issue["source_row"], issue["source_column"])
    return f"{found} ({issue['source_key']})" if issue.get("source_key") else found


def issue_listings(con: DuckDBPyConnection, examples: int, full_list: str) -> list[Listing]:
    listings = []
    for issues in issue_groups(con, examples):
        first = issues[0]
        remedy = CHECKS[first["check_name"]].remedy
        note = f"Reason given: {first['accepted_reason']}" if first["accepted_reason"] else remedy
        if first["total"] > len(issues):
            note += f" The first {len(issues)} are shown; {full_list} lists them all."
        note = note if first["accepted_reason"] else note.replace("`", "")
        lines = [{"Where": where(issue), "Finding": detail_of(issue)} for issue in issues]
        listings.append(Listing(heading(first), lines, note))
    return listings


def missing_records(con: DuckDBPyConnection, examples: int = 3) -> list[str]:
    """A line for each kind of open warning that records are lost, late, or missing from the latest census."""
    issues = rows(
        con,
        """from quality.record_issues as issues
        where accepted_reason is null and (check_name in ? or check_name in ? and year = (
            select max(year) from marts.population_counts as census where census.population = issues.population))
        order by rowid""",
        [list(OF_COVERAGE), list(OF_A_SHORT_CENSUS)],
    )
    has_others = bool(issues) and scalar(con, "select count(distinct population) > 1 from quality.source_seasons")
    lines = []
    for check, own in sorted(group(issues, "check_name").items(), reverse=True):
        places = [(issue["source_file"], issue["population"] if has_others else None) for issue in own[:examples]]
        parts = [
            issue["detail"] if place in places[:at] else f"{', '.join(filter(None, place))}: {issue['detail']}"
            for at, (issue, place) in enumerate(zip(own, places, strict=False))
        ]
        more = [f"There are {words.whole(len(own) - examples)} more."] if own[examples:] else []
        lines.append(" ".join([f"{MISSING.get(check, SHORT_CENSUS)} (`{check}`).", *parts, *more]))
    return lines


def errors_as_text(con: DuckDBPyConnection, examples: int = 5) -> str:
    lines = []
    for issues in issue_groups(con, examples):
        if issues[0]["severity"] == "error":
            lines += [heading(issues[0]), *(f"  {where(i)}{': ' if where(i) else ''}{i['message']}" for i in issues)]
            if more := issues[0]["total"] - len(issues):
                lines.append(f"  and {words.whole(more)} more")
    return "\n".join(lines)


def write_problems(con: DuckDBPyConnection, title: str, folder: Path) -> None:
    write_csv(con, "quality.record_issues", folder / PROBLEMS_CSV)
    introduction = "The errors below stopped the build. Any earlier warehouse and report are as they were."
    section = Section("problems", "Problems", [*issue_listings(con, 200, PROBLEMS_CSV)], introduction)
    (folder / PROBLEMS_PAGE).write_text(render(f"{title}: stopped at the gate", [section]), encoding="utf-8")
