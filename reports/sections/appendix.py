"""Methods and provenance, from what the build really used."""

import calendar

from reports.content import Block, Listing, Section, Tables, group
from stifftail.parameters import label

METHODS = {
    "site_index": "The site index takes each count as negative binomial about a site effect times a year effect, and "
    "a month effect where visits are monthly. It assumes that all sites share one trend, and that a visit is not "
    "missed because of how many birds were there. A trend is the slope of log totals.",
    "growth": "Growth is the slope of a normal regression of log counts on year. Periods of maximum growth share a "
    "prior across populations. Maximum recruitment is maximum growth less maximum survival.",
    "plumage_ratio": "The plumage method follows Tableau et al. (2024). The immature share is 1 less the male-like "
    "share over the male share of adults. Survival is growth times the adult share, and recruitment is growth times "
    "the immature share. It takes counts as exact and birds as classified independently, so its intervals are too "
    "narrow where counts are noisy or flocks are seen again and again.",
    "removal_age_ratio": "The removal method takes the immature share from birds removed in the census months.",
    "culling": "The culling index is adults removed over the count, with unaged birds split as the aged ones are. "
    "Regimes are compared, not randomised, so a difference between them may have other causes.",
    "integrated": "The integrated model follows Wiegers et al. (2022). It counts females just before breeding. Each "
    "year holds the survivors of the last and new recruits, with chance variation in both, and the totals measure "
    "them with error. It assumes no immigration, and that the kinds of record are independent.",
    "harvest_model": "The harvest model follows true size from one census to the next through removals, natural "
    "survival and natural recruitment. Counts are negative binomial about a constant share of it, plumage is "
    "beta-binomial, and the ages of midwinter removals are binomial. It assumes no immigration.",
    "nest_survival": "Nests fail at one daily rate within a year. Success is that rate over the nest period.",
    "brood_survival": "A brood's second count is Poisson about its first, times daily survival over the interval.",
    "ring_survival": "Ring recoveries follow Seber's dead-recovery model, with a survival and a recovery rate.",
}
CENSUS = {
    "site_sum": "each site's highest count in each census month, summed over sites, in the month with the higher sum",
    "peak": "the highest single count of the season",
}


def methods(tables: Tables) -> Section:
    season = tables.settings["season"]
    blocks: list[Block] = ["Estimates are posterior medians with 95% equal-tailed intervals."]
    rules = tables.query("select distinct population, census from marts.population_counts order by all")
    if rules:
        months = " and ".join(calendar.month_name[month] for month in season["census_months"])
        text = (
            f"A season starts on 1 {calendar.month_name[season['start_month']]} and is named for the year it ends in. "
            f"The census months are {months}. Removals belong to the year from one census to the next, and are "
            f"before breeding until 1 {calendar.month_name[season['breeding_month']]}."
        )
        for rule, rows in group(rules, "census").items():
            names = " and ".join(tables.label_among_others(row["population"]) for row in rows)
            text += f" The census{names and f' of {names}'} is {CENSUS[rule]}."
        blocks.append(text)
    for name, text in METHODS.items():
        if (settings := tables.settings["analyses"].get(name)) is not None:
            if settings.get("population_size") == "count_less_removals":
                text += " Population size is the count less removals before breeding."
            if settings.get("totals") == "site_index":
                text += " Its totals come from the site index, with their uncertainty."
            blocks.append(text)
    priors = [
        {"Analysis": label(row["analysis"]), "For": row["parameter"].replace("_", " "), "Prior or value": row["prior"]}
        for row in tables.query(
            "select analysis, parameter, prior from results.priors group by all order by min(rowid)"
        )
    ]
    note = "Normal priors give a mean and a standard deviation."
    return Section("methods", "Methods", [*blocks, Listing("Priors and fixed values used", priors, note)])


def provenance(tables: Tables) -> Section:
    run = tables.run
    files = tables.query("select file, sha256 from history.inputs where run = ? order by file", run["run"])
    text = (
        f"Build {run['run']}, made on {run['built_at']:%Y-%m-%d at %H:%M} UTC by Stifftail "
        f"{run['stifftail_version']} with seed {run['seed']}."
    )
    if run["through_year"]:
        text += f" Records after the season of {run['through_year']} are left out."
    listing = Listing("Input files", [{"File": row["file"], "SHA-256": row["sha256"]} for row in files])
    return Section("provenance", "Provenance", [text, listing])
