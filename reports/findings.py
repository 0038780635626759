"""The report's opening sentences. Each is worded by where the interval lies, not by the median alone."""

from collections.abc import Iterator

from reports import words
from reports.content import Finding, Row, Tables, group
from stifftail.parameters import label
from stifftail.study.schema import DEFAULT_POPULATION

STEADY = 0.02
"""A population is called steady only if its whole interval is within this yearly change."""
OPTIMISTIC = "This assumes that the last animals can be found, so it is optimistic."


def findings(tables: Tables) -> dict[str, list[Finding]]:
    """Sentences by population, under its label."""
    noted = tables.query("select population, note from results.notes where is_caveat")
    found = {}
    for population in tables.populations:
        items = [item for write in WRITERS for item in write(tables, population)]
        items += [Finding(note) for note in dict.fromkeys(r["note"] for r in noted if r["population"] == population)]
        if items:
            found["" if tables.populations == [DEFAULT_POPULATION] else tables.label(population)] = items
    if general := [*(Finding(r["note"]) for r in noted if r["population"] is None), *_data(tables)]:
        found["The data"] = general
    return found


def trend_words(row: Row) -> str:
    low, median, high = (row[column] - 1 for column in ("ci_lower", "median", "ci_upper"))
    if low == high:
        return f"{'fell' if median < 0 else 'grew'} by {words.percent(abs(median))} a year"
    if high < 0:
        return f"fell by {words.percent(-median)} a year (95% interval {words.percent(-high)} to {words.percent(-low)})"
    if low > 0:
        return f"grew by {words.percent(median)} a year (95% interval {words.percent(low)} to {words.percent(high)})"
    reach = f"the yearly change lay between {words.percent(low)} and +{words.percent(high)}"
    if max(-low, high) <= STEADY:
        return f"held steady: {reach}"
    if min(-low, high) < max(-low, high) / 5:
        return f"probably {'fell' if median < 0 else 'grew'}, though not certainly: {reach}"
    return f"showed no clear trend: {reach}"


def caveats(*rows: Row) -> list[str]:
    return list(dict.fromkeys(row["flag_note"] for row in rows if row["flag_note"]))


def _trend(tables: Tables, population: str) -> Iterator[Finding]:
    """The most recent trend, from the analysis best placed to give one."""
    preference = ["site_index", "integrated", "harvest_model", "growth", "culling"]
    spans = [
        p for p in tables.query("from results.periods where population = ?", population) if p["analysis"] in preference
    ]
    counts = tables.query(
        "from marts.population_counts where population = ? and count is not null order by year", population
    )
    if counts:
        last, peak = counts[-1], max(counts, key=lambda row: row["count"])
        text = f"The latest census, in {last['year']}, counted {words.whole(last['count'])}"
        text += (
            "."
            if peak["count"] == last["count"]
            else f", against a peak of {words.whole(peak['count'])} in {peak['year']}."
        )
        notes = ["That count is approximate or a lower bound."] * bool(last["qualifier"])
        if any(row["median"] for row in tables.annual("site_index", "imputed_share", population=population)):
            notes.append("These sums leave out sites that were not visited; the site index fills them in.")
        thin = "from quality.record_issues where check_name = 'few_sites' and population = ? and year = ?"
        yield Finding(
            text, notes + ["It covered far fewer sites than usual."] * len(tables.query(thin, population, last["year"]))
        )

    def rank(span: Row) -> tuple[bool, int, int, int]:
        """The index corrects for effort, so it comes first. Then the latest span, nearest to ten years long."""
        length = span["last_year"] - span["first_year"] + 1
        return (
            span["analysis"] == "site_index",
            span["last_year"],
            -preference.index(span["analysis"]),
            -abs(length - 10),
        )

    if spans:
        span = max(spans, key=rank)
        key = {"population": population, "period": span["period"]}
        rate, decline = tables.overall(span["analysis"], "growth_rate", "decline_probability", **key)
        rate = next(iter(tables.overall(span["analysis"], "compound_growth_rate", **key)), rate)
        text = f"From {span['first_year']} to {span['last_year']} the population {trend_words(rate)}."
        if rate["ci_lower"] <= 1 <= rate["ci_upper"]:
            text += f" The probability of a decline is {words.chance(decline['median'])}."
        for trend in tables.result("trends", span["analysis"], basis="totals", **key):
            text += f" In TRIM's terms that is “{trend['trend_class']}”."
        notes = caveats(rate)
        doubted = "from quality.record_issues where check_name = 'no_zeros' and accepted_reason is null"
        if span["analysis"] == "site_index" and tables.query(doubted):
            notes.append("The counts have few or no zeros. If empty sites went unrecorded, declines are understated.")
        for trend in tables.result("trends", span["analysis"], basis="year effects", **key):
            if rate["ci_lower"] == rate["ci_upper"]:
                notes.append(f"No count was missing. Allowing for chance in the counts, it {trend_words(trend)}.")
        yield Finding(text, notes)


def _ratio_rates(tables: Tables, population: str) -> Iterator[Finding]:
    for analysis, source in (("plumage_ratio", "plumage"), ("removal_age_ratio", "the age of removals")):
        if not (means := tables.overall(analysis, "adult_survival", "recruitment", population=population)):
            continue
        survival, recruitment = means
        flagged = sorted(
            {
                r["year"]
                for r in tables.annual(analysis, "adult_survival", "recruitment", population=population)
                if r["flag"]
            }
        )
        notes = caveats(*means)
        if flagged:
            notes.append(f"Flagged as implausible or uncertain: {', '.join(map(str, flagged))}.")
        yield Finding(
            f"Over {words.plural(survival['n'], 'winter')}, judged from {source}, adult survival averaged "
            f"{words.in_words(survival)} and recruitment {words.in_words(recruitment)}.",
            [*notes, "These intervals leave out error in the counts."],
        )
        for share in tables.overall(analysis, "survival_share_of_variation", population=population):
            if share["ci_lower"] > 0.5 or share["ci_upper"] < 0.5:
                more, less = ("survival", "recruitment") if share["median"] > 0.5 else ("recruitment", "survival")
                text = f"Year-to-year changes in growth came more from {more} than from {less}"
            else:
                text = "The data cannot say whether survival or recruitment drove year-to-year changes in growth"
            yield Finding(
                f"{text}: survival's share was {words.in_words(share)}.",
                ["Error in the counts mostly shows up as survival."],
            )
        return


def _culling(tables: Tables, population: str) -> Iterator[Finding]:
    regimes = [row for row in tables.overall("culling", "culling_rate", population=population) if row["median"] > 0]
    if not regimes:
        return
    index = max(regimes, key=lambda row: row["median"])
    key = {"population": population, "period": index["period"]}
    text = "Over all years" if index["period"] == "all" else f"Under “{index['period']}”"
    text += f", {words.whole(100 * index['median'])} adults were removed a year for every 100 birds counted"
    for timing in tables.overall("culling", "removed_before_breeding_share", **key):
        text += f", {words.percent(timing['median'])} of them before breeding"
    text += "."
    for rate in tables.overall("culling", "growth_rate", **key):
        text += f" The population {trend_words(rate)}."
    drops = tables.overall("culling", "survival_drop", "recruitment_drop", **key)
    for name, drop in zip(("Survival", "Recruitment"), drops, strict=False):
        below = drop | {"median": -drop["median"], "ci_lower": -drop["ci_upper"], "ci_upper": -drop["ci_lower"]}
        text += (
            f" {name} was {words.in_words(below)} below its maximum."
            if drop["ci_upper"] < 0
            else f" {name} was not clearly below its maximum."
        )
    yield Finding(text, ["Other things may have changed along with the culling."])


def _demography(tables: Tables, population: str) -> Iterator[Finding]:
    headline = ("nest_success", "chick_survival", "brood_size", "first_year_survival", "adult_survival")
    stated: set[str] = set()
    for analysis in ("integrated", "nest_survival", "brood_survival", "ring_survival"):
        for row in tables.overall(analysis, *headline, population=population):
            if row["parameter"] not in stated:
                stated.add(row["parameter"])
                name = label(row["parameter"]).replace(", one attempt", " at one attempt")
                yield Finding(f"{name} averaged {words.in_words(row)}.", caveats(row))
    effects = group(tables.result("sensitivity", "integrated", population=population), "measure")
    for measure, rows in effects.items():
        rows = [row for row in rows if row["rate"] not in ("chance", "age_structure")]
        top = max(rows, key=lambda row: abs(row["value"]))
        name, value = label(top["rate"]).lower(), top | {"median": top["value"]}
        weak = caveats(*tables.overall("integrated", top["rate"], population=population))
        if measure == "elasticity":
            yield Finding(
                f"Growth responds most to {name}: a 1% rise in it raises growth by {words.number(top['value'], 2)}%."
            )
        elif measure == "ltre_contribution":
            sure = top["ci_lower"] > 0 or top["ci_upper"] < 0
            text = (
                f"Of the rates with a historical value, the change in {name} has moved growth most, by "
                f"{words.in_words(value)}."
            )
            yield Finding(text if sure else "No rate has clearly moved growth from its historical level.", weak)
        elif measure == "variance_share":
            if top["ci_lower"] > max((row["value"] for row in rows if row is not top), default=0):
                yield Finding(
                    (
                        f"Among the rates, {name} explains most of the year-to-year variance in growth: a share of "
                        f"{words.in_words(value)}."
                    ),
                    weak,
                )
            else:
                yield Finding("The data cannot say which rate drove year-to-year changes in growth.")


def _harvest(tables: Tables, population: str) -> Iterator[Finding]:
    if rates := tables.overall(
        "harvest_model", "natural_survival", "natural_recruitment", "detection", population=population
    ):
        survival, recruitment, detection = rates
        size = tables.annual("harvest_model", "population_size", population=population)[-1]
        yield Finding(
            f"Allowing for birds missed, the population in {size['year']} was {words.in_words(size)}; "
            f"counts find a share of {words.in_words(detection)}.",
            caveats(detection),
        )
        yield Finding(
            (
                f"Without culling, survival would have averaged {words.in_words(survival)} and recruitment "
                f"{words.in_words(recruitment)}."
            ),
            caveats(survival, recruitment),
        )


def _futures(tables: Tables, population: str) -> Iterator[Finding]:
    rows = tables.result("projections", "scenarios", population=population)
    for scenario, run in group(rows, "scenario").items():
        text = (
            f"Under “{scenario}”, a population of {words.whole(run[0]['median'])} would become "
            f"{words.in_words(words.animals(run[-1]))} by {run[-1]['year']}"
        )
        gone = run[-1]["eradication_probability"]
        text += f"; the chance that none are left is {words.chance(gone)}." if gone > 0.005 else "."
        yield Finding(text, [OPTIMISTIC] * (gone > 0.005 and run[-1]["removed_median"] > 0))
    for rows in group(tables.result("solutions", "scenarios", population=population), "question").values():
        finds_all = any(row["value"] and row["unit"] == "animals a year" for row in rows)
        yield Finding(" ".join(row["answer"] for row in rows), [OPTIMISTIC] * finds_all)
    levels = tables.result("estimates", "sustainable_take", population=population, parameter="prescribed_take_level")
    above = "take_above_prescribed_take_level_probability"
    compared = {
        r["year"]: r["median"]
        for r in tables.result("estimates", "sustainable_take", population=population, parameter=above)
    }
    for row in ([level for level in levels if level["year"] in compared] or levels)[-1:]:
        text = (
            f"The prescribed take level{' for ' + str(row['year']) if row['year'] else ''} was {words.in_words(row)}."
        )
        if compared:
            text += f" The chance that the actual take exceeded it is {words.chance(compared[row['year']])}."
        yield Finding(text)


def _data(tables: Tables) -> Iterator[Finding]:
    [tally] = tables.query(
        """select count(*) filter (accepted_reason is null) as open, count(accepted_reason) as accepted,
            (select sum(rows_used) from quality.row_ledger) as used
        from quality.record_issues where severity = 'warning'"""
    )
    text = f"The results rest on {words.plural(tally['used'], 'row')} of records."
    if tally["open"] or tally["accepted"]:
        text += (
            f" The checks left {words.plural(tally['open'], 'open warning')} and "
            f"{words.plural(tally['accepted'], 'accepted finding')}; see Data quality."
        )
    yield Finding(text)


WRITERS = (_trend, _ratio_rates, _culling, _demography, _harvest, _futures)
