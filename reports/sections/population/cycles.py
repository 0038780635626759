"""What the two population models show in the same way: their life cycle, and what removals did."""

from collections.abc import Iterator

from reports import words
from reports.blocks import ALL_REPORTED, finding
from reports.content import Cycle, Finding, Row, Tables, group
from stifftail.core.parameters import label


def life_cycles(tables: Tables, analysis: str) -> list[Cycle]:
    cycles = []
    for at, (population, rows) in enumerate(tables.by_population(tables.result("life_cycles", analysis)).items()):
        age, steps = rows[0]["first_breeding_age"], group(rows, "step")
        stages = (
            f"Breeders, from age {age}",
            "Young, at birth or fledging" if "young" in steps else "Young, at the census",
        )
        described = {step: [_rate(tables, row) for row in mine] for step, mine in steps.items()}
        cycles.append(Cycle(f"{analysis}-{at}", tables.label_among_others(population), stages, described))
    return cycles


def _rate(tables: Tables, row: Row) -> tuple[str, str, str]:
    [mean] = tables.overall(row["analysis"], row["parameter"], population=row["population"], period="all")
    flags, name = words.flags(mean), label(row["parameter"])
    source = f"from {row['records']}" if row["records"] else "inferred from the counts and the other rates"
    if "leans_on_prior" in flags:
        source = "largely from its prior"
    elif not mean["sd"]:
        source = "as the study states"
    elif row["records"] and "few_data" in flags:
        source += " in some years, and inferred in the rest"
    if "apparent" in flags and row["step"] != "births" and "survival" in row["parameter"]:
        name += ", counting emigrants as dead"
    return name, words.estimate(mean), source


def removal_findings(tables: Tables, analysis: str, population: str) -> Iterator[Finding]:
    if not (rows := tables.overall(analysis, "removal_rate", "natural_growth_rate", population=population)):
        return
    rate, growth = rows
    is_stated = tables.result("priors", analysis, population=population, parameter="reported_share")
    notes = [] if is_stated else [ALL_REPORTED]
    yield finding("removal_rate", rate, f"Over all the years, removals took {words.share(rate, ' a year')}.", *notes)
    immigrants = " or immigrants" if tables.overall(analysis, "immigrants", population=population) else ""
    low, median, high = (words.change(growth[end]) for end in ("ci_lower", "median", "ci_upper"))
    change = f"would change by {median} a year {words.interval(low, high)}"
    if growth["ci_lower"] > 1:
        change = "would " + words.moved(growth, " a year", grew="grow")
    text = f"Without removals{immigrants}, the population {change}."
    yearly = tables.annual(analysis, "removal_rate", population=population)
    [last] = tables.query(
        """select max(year) as year from marts.annual_inputs
        where population = ? and removed_adult + removed_immature + removed_unaged > 0""",
        population,
    )

    if last["year"] and sum(row["year"] > last["year"] for row in yearly) >= 3:
        text = f"No removals are on record after {last['year']}; without them{immigrants} the population {change}."
    elif len(yearly) >= 3 and (lately := sum(row["median"] for row in yearly[-3:]) / 3) > 0.005:
        taken = words.percent(lately)
        text = f"Removals have lately taken about {taken} a year; without them{immigrants} the population {change}."
    yield finding("natural_growth", growth, text, *notes)
