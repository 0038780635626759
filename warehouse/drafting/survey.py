"""Draft a source for a table of counts or removals. Each step takes its columns from those still free."""

from typing import Any

from stifftail.core.kinds import YEAR_LABEL
from warehouse.drafting import animals, dates, effort, names, outcomes
from warehouse.drafting.guess import Guess, mapping, note_unread
from warehouse.drafting.plan import Plan
from warehouse.drafting.sample import Sample


def guess_survey(kind: str, sample: Sample) -> Guess | None:
    """Draft the source. Return None when no column, header or name gives a date, a year or an occasion."""
    plan = Plan(kind, sample)
    dates.find_dated_headers(plan)
    dates.choose_dates(plan)
    effort.choose_effort(plan)
    if not plan.is_dated and "occasion" not in plan.fields:
        if len(YEAR_LABEL.findall(sample.name)) != 1:
            return None
        plan.settings["sheet_to"] = "year"
        plan.doubts.append("The year is taken from its name.")
    outcomes.find_outcomes(plan)
    names.choose_names(plan)
    if not plan.unpivoted:
        animals.choose_animals(plan)
    animals.find_running_totals(plan)
    names.choose_site_by_cells(plan)
    animals.doubt_numbers_left_out(plan)
    outcomes.doubt_numbers_spared(plan)
    return _as_guess(plan)


def _as_guess(plan: Plan) -> Guess:
    guess = mapping(plan.kind, plan.chosen, plan.sample)
    values = guess.settings.get("values", {}) | plan.settings.get("values", {})
    guess.settings |= _layout(plan) | plan.settings
    if values:
        guess.settings["values"] = values
    guess.fields = plan.fields
    guess.doubts = plan.doubts + guess.doubts
    guess.months = dates.records_by_month(plan)
    guess.animals = _animals_in_all(plan)
    note_unread(guess, plan.free)
    return guess


def _layout(plan: Plan) -> dict[str, Any]:
    layout: dict[str, Any] = {}
    fields = plan.header_fields
    if plan.is_row_an_animal:
        layout["set"] = {"count": "1"}
    elif plan.classes:
        layout["unpivot"] = {"columns": plan.classes} | ({"rest": plan.rest} if plan.rest else {})
    elif fields:
        layout["unpivot"] = {"headers_to": fields if len(fields) > 1 else fields[0], "ignore": _ignored(plan)}
    if plan.kind == "counts" and (plan.classes or None in fields):
        layout["same_date"] = "sum"
    has_two_header_rows = any(len(column.parts) > 1 and all(column.parts) for column in plan.sample.columns)
    if has_two_header_rows and len(fields) < 2:
        layout |= {"header_row": plan.sample.header_row, "header_rows": 2}
    return layout


def _ignored(plan: Plan) -> list[str]:
    """List the headers not to unpivot. An empty column headed by a year is left in, since it may be filled later."""
    unread = [column.header for column in (*plan.free, *plan.outcomes, *plan.sample.beside)]
    return unread + [header for header in plan.sample.empty_headers if not any(map(str.isdigit, header))]


def _animals_in_all(plan: Plan) -> int:
    if plan.is_row_an_animal:
        return len(plan.sample.columns[0].every_cell)
    return sum(column.total for column in plan.unpivoted or [plan.chosen["count"]])
