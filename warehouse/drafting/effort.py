"""Which columns of a table of removals say how hard, how and on which occasion the animals were sought."""

from stifftail.core.kinds import plain
from warehouse.drafting import words
from warehouse.drafting.plan import Plan


def choose_effort(plan: Plan) -> None:
    if plan.kind != "removals":
        return
    passes = [column for column in plan.free if words.PASS.fullmatch(plain(column.header))]
    if len(passes) > 1 and not plan.unpivoted:
        plan.unpivoted, plan.header_fields = passes, ["occasion"]
    numbers = [column for column in plan.free if column.mostly(_starts_with_digit) and not column.holds_dates]
    efforts = plan.sample.named("effort", numbers) + [column for column in numbers if "effort" in column.words]
    if efforts:
        plan.chosen["effort"] = efforts[0]
        if efforts[0].header.lower() != "effort":
            plan.doubts.append(f"The effort is taken from {efforts[0].header}.")
    occasions = plan.sample.named("occasion", [column for column in plan.free if not column.holds_dates])
    if efforts and not plan.is_dated:
        occasions += plan.sample.named("day", plan.free)
    if occasions and "occasion" not in plan.fields:
        plan.chosen["occasion"] = occasions[0]
    if efforts or occasions:
        for tidy in ("method", "period"):
            if found := plan.sample.named(tidy, plan.free):
                plan.chosen[tidy] = found[0]
    if efforts and (units := [column for column in plan.free if column.words >= {"effort", "unit"}]):
        plan.chosen["effort_unit"] = units[0]


def _starts_with_digit(cell: str) -> bool:
    return cell.lstrip(".")[:1].isdigit()
