"""What changed since the latest release, or else since the last build."""

from itertools import groupby

from reports import charts, words
from reports.changes import Changes, compare
from reports.content import Block, Figure, Listing, Panel, Row, Section, Tables
from reports.problems import where
from stifftail.core.moves import importance, key_of
from stifftail.core.parameters import label

SHOWN, MOST_ROWS, MOST_CHARTS = 15, 50, 8
MORE = "stifftail diff --json lists them all."


def changes(tables: Tables) -> Section:
    if not (baseline := _baseline(tables)):
        return Section("changes", "", [])
    seasons = "select distinct kind, population, year from quality.revised_rows"
    revised = tables.query(seasons) if baseline["has_revised_rows"] else None
    found = compare(tables.con, baseline["run"], label=tables.label, revised=revised)
    moved = [
        row for row in found.estimates if row["sds_moved"] is not None and not row["is_noise"] and importance(row) < 3
    ]
    added, gone = (sum(row[column] is None for row in found.estimates) for column in ("before", "after"))
    name = f"release {baseline['release']}" if baseline["release"] else f"build {baseline['run']}"
    text = (
        f"Since {name} of {found.earlier['built_at']:%Y-%m-%d}: {words.plural(len(moved), 'estimate')} moved by more "
        f"than the random draws can explain, {words.whole(added)} appeared and {words.whole(gone)} went."
    )
    largest = [
        _named(tables, row) | {"Before": words.number(row["before"]), "Now": words.number(row["after"])}
        for row in tables.shown(moved)
        if words.number(row["before"]) != words.number(row["after"])
    ][:SHOWN]
    causes = [{"Cause": cause["cause"].capitalize(), "Detail": cause["detail"]} for cause in found.causes]
    blocks: list[Block] = [
        Listing(
            "Headline figures, before and after", _headlines(tables, found), "Ranges are 95% intervals.", is_open=True
        ),
        _bridges(tables, found),
        Listing("What changed", causes[: 2 * SHOWN], MORE if len(causes) > 2 * SHOWN else ""),
        _revised_rows(tables, baseline),
        Listing("The largest moves", largest, MORE),
    ]
    return Section("changes", f"Changes since {name if baseline['release'] else 'the last build'}", [text, *blocks])


def _baseline(tables: Tables) -> Row | None:
    """The baseline, if the history holds it. Otherwise the build before this one, if there is one."""
    stored = "from quality.baseline semi join history.runs using (run, built_at)"
    if tables.has("quality.baseline") and (found := tables.query(stored)):
        return found[0] | {"has_revised_rows": True}
    query = "select null as release, run, false as has_revised_rows from history.runs where run < ? order by run desc"
    return next(iter(tables.query(query, tables.run["run"])), None)


def _named(tables: Tables, row: Row) -> dict[str, str]:
    return {
        "Population": tables.label_among_others(row["population"]),
        "Quantity": label(row["parameter"]),
        "When": str(row["year"] or words.period(row) or ""),
        "Analysis": label(row["analysis"]),
    }


def _headlines(tables: Tables, found: Changes) -> list[dict[str, str]]:
    def verdict(row: Row) -> str:
        if not (row["before"] and row["after"]):
            return "New" if row["after"] else "Gone"
        if row["is_noise"]:
            return "None"
        way = "Up" if row["after"]["median"] > row["before"]["median"] else "Down"
        is_visible = words.rounded_interval(row["before"])[0] != words.rounded_interval(row["after"])[0]
        return way if is_visible else f"Barely {way.lower()}"

    return [
        _named(tables, row)
        | {
            header: words.estimate(row[end]) if row[end] else ""
            for header, end in (("Before", "before"), ("Now", "after"))
        }
        | {"Change": verdict(row)}
        for row in tables.shown(found.headlines)
    ]


def _revised_rows(tables: Tables, baseline: Row) -> Listing:
    query = f"select *, null as source_column, count(*) over () as total from quality.revised_rows limit {MOST_ROWS}"
    revised = tables.query(query) if baseline["has_revised_rows"] else []
    lines = [
        {
            "Where": where(row),
            "Population": tables.label_among_others(row["population"]),
            "Site": row["site"] or "",
            "When": str(row["date"] or row["year"] or ""),
            "Column": row["field"],
            "Old": "(no record)" if row["change"] == "added" else row["old_value"] or "(blank)",
            "New": "(no record)" if row["change"] == "removed" else row["new_value"] or "(blank)",
        }
        for row in revised
    ]
    total = revised[0]["total"] if revised else 0
    note = (
        f"These are the first {MOST_ROWS} of {words.whole(total)} in quality.revised_rows." if total > MOST_ROWS else ""
    )
    return Listing("Revised rows", lines, note, is_open=total <= SHOWN)


def _bridges(tables: Tables, found: Changes) -> Figure:
    """A chart for each headline figure that moved, from its released value through each cause to its value now."""
    headlines = [key_of(row) for row in tables.shown(found.headlines)]
    steps = [row for row in tables.table("change_steps") if key_of(row) in headlines and not row["is_noise"]]
    steps.sort(key=lambda step: headlines.index(key_of(step)))
    panels = []
    for _, group in groupby(steps, key_of):
        own = list(group)
        name = ", ".join(filter(None, _named(tables, own[0]).values()))
        said = "; ".join(f"{step['cause']} takes it from {step['before']:.3g} to {step['after']:.3g}" for step in own)
        panels.append(Panel(name, charts.bridge(own, label(own[0]["parameter"])), f"{name}: {said}."))
    caption = "Each bar is the move that one cause made, when the release was changed by one cause at a time."
    return Figure("change-steps", "Why the headline figures moved", caption, panels[:MOST_CHARTS], steps)
