"""Which rates matter to growth. Nothing is said that follows from the model's form alone."""

from collections.abc import Iterator

from reports import words
from reports.blocks import finding
from reports.content import Finding, Row, Tables, group
from stifftail.core.parameters import label
from stifftail.study.population import COUNT_RATES

NOT_RATES = ("chance", "age_structure")
SAME = 0.005


def what_matters(tables: Tables, population: str) -> Iterator[Finding]:
    rows = [
        row | {"median": row["value"], "parameter": row["rate"]}
        for row in tables.result("sensitivity", "integrated", population=population)
    ]
    measures = group(rows, "measure")
    if "ltre_contribution" in measures:
        yield _since_the_past(tables, measures["ltre_contribution"])
    if "elasticity" in measures:
        yield from _leverage(tables, measures["elasticity"], measures["sensitivity"])
    if "variance_share" in measures:
        varying = [row["rate"] for row in measures.get("correlation_with_growth", [])]
        constant = [row["rate"] for row in measures["mean"] if row["rate"] not in varying]
        yield from _variation(tables, measures["variance_share"], constant)


def _name(tables: Tables, row: Row) -> str:
    name = label(row["rate"]).lower()
    is_apparent = tables.overall("integrated", "apparent_survival", population=row["population"])
    if is_apparent and row["rate"] in ("adult_survival", "natural_survival", "first_year_survival"):
        return f"{name} (which here counts emigrants as dead)"
    return name


def _caveats(tables: Tables, row: Row) -> list[str]:
    rate = "removal_rate" if row["rate"] == "removals" else row["rate"]
    return words.caveats(*tables.overall("integrated", rate, population=row["population"]))


def _since_the_past(tables: Tables, rows: list[Row]) -> Finding:
    top = max(rows, key=lambda row: abs(row["value"]))
    if top["ci_lower"] <= 0 <= top["ci_upper"]:
        return finding("no_cause", top, "No rate has clearly moved growth from its historical level.")
    [then] = tables.result(
        "sensitivity", "integrated", population=top["population"], rate=top["rate"], measure="historical"
    )
    way, did = ("fall", "lowered") if top["value"] < 0 else ("rise", "raised")
    size = sorted(abs(top[end]) for end in words.INTERVAL)
    by = words.in_words(dict(zip(("ci_lower", "median", "ci_upper"), size, strict=True)))
    text = [
        f"The {way} in {_name(tables, top)}, from {then['value']:g} in the past, has {did} the yearly growth rate by "
        f"{by}.",
        "Of the rates with a historical value, it has mattered most.",
    ]
    return finding("cause", top, text, *_caveats(tables, top))


def _leverage(tables: Tables, elasticities: list[Row], sensitivities: list[Row]) -> Iterator[Finding]:
    """The rate that growth responds to most. An elasticity of 1 is passed over, as the life cycle alone can give it."""
    top = max(elasticities, key=lambda row: row["value"])
    is_tied = sum(abs(row["value"] - top["value"]) < SAME for row in elasticities) > 1
    if abs(top["value"] - 1) >= SAME and not is_tied:
        rise = words.number(top["value"], 2)
        text = f"Growth responds most to {_name(tables, top)}: a 1% rise in it raises growth by {rise}%."
        yield finding("leverage", top, text, *_caveats(tables, top))
    elif len(shares := [row for row in sensitivities if row["rate"] not in COUNT_RATES]) > 2:
        top = max(shares, key=lambda row: row["value"])
        text = (
            f"Of the probabilities, growth is most sensitive to {_name(tables, top)}: a rise of 0.1 in it raises the "
            f"growth rate by about {words.number(top['value'] / 10, 2)}."
        )
        yield finding("leverage", top, text, *_caveats(tables, top))


def _variation(tables: Tables, rows: list[Row], constant: list[str]) -> Iterator[Finding]:
    """The rate that drove yearly changes in growth, if the data can say. A constant rate is named in a caveat."""
    causes = [row for row in rows if row["rate"] not in (*NOT_RATES, *constant)]
    if len(causes) < 2:
        return
    top = max(causes, key=lambda row: row["value"])
    # A rate with few records is free to take up whatever the others leave.
    is_free = any(
        "few_data" in words.flags(row)
        for row in tables.overall("integrated", top["rate"], population=top["population"])
    )
    if is_free or top["ci_lower"] <= max(row["value"] for row in rows if row is not top):
        yield Finding(
            top["population"], "no_cause", ["The data cannot say which rate drove year-to-year changes in growth."]
        )
        return
    notes = _caveats(tables, top)
    if constant:
        names = " and ".join(label(rate).lower() for rate in constant)
        notes.append(f"The model holds {names} constant, so any change there is put down to the other rates.")
    part = "Most" if top["ci_lower"] > 0.5 else "The largest part"
    text = f"{part} of the year-to-year variance in growth comes from {_name(tables, top)}: {words.share(top)}."
    yield finding("variation", top, text, *notes)
