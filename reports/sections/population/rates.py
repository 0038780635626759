"""The rates of a life cycle: within the integrated model, and from nests, broods, rings or recaptures alone."""

from reports import charts, words
from reports.blocks import INTERVALS, figure, methods, summary
from reports.content import Block, Figure, Listing, Section, Tables, group
from reports.sections.catalogue import section_of
from reports.sections.population.rate_findings import rate_findings, shown_rates
from stifftail.core.parameters import PARAMETERS, label

RATES = (
    "clutch_size", "hatch_rate", "daily_nest_survival", "nest_success", "nest_success_with_renesting",
    "chick_survival", "brood_size", "reproductive_rate", "young_per_female", "first_year_survival",
    "ringed_young_survival", "natural_survival", "adult_survival", "recovery_rate", "immigrants",
    "apparent_survival", "first_year_apparent_survival", "recapture_rate", "first_year_recapture_rate",
)  # fmt: skip
UNCHARTED = ("daily_nest_survival", "young_per_female")
"""The rates that get no chart, since each is another rate in other units."""


@section_of("nest_survival")
def nest_survival(tables: Tables) -> Section:
    text = "Nests fail at one daily rate within a year. Success is that rate over the nest period."
    return _alone(tables, "nest_survival", "Nest survival", text)


@section_of("brood_survival")
def brood_survival(tables: Tables) -> Section:
    text = "A brood's second count is Poisson about its first, times daily survival over the interval."
    return _alone(tables, "brood_survival", "Chick survival", text)


@section_of("ring_survival")
def ring_survival(tables: Tables) -> Section:
    text = "Ring recoveries follow Seber's dead-recovery model, with a survival and a recovery rate."
    return _alone(tables, "ring_survival", "Survival from rings", text)


@section_of("recapture_survival")
def recapture_survival(tables: Tables) -> Section:
    text = (
        "Live recaptures follow the Cormack-Jolly-Seber model. Its survival is apparent survival, which counts "
        "emigration as death. Animals are taken to be met within a short season, to keep their marks, and to be "
        "alike within an age and any sex or group that is modelled."
    )
    return _alone(tables, "recapture_survival", "Apparent survival from recaptures", text)


def _alone(tables: Tables, name: str, title: str, text: str) -> Section:
    blocks = rate_blocks(tables, name)
    return Section(name, title, blocks, findings=rate_findings(tables, name), methods=methods(tables, name, text))


def rate_blocks(tables: Tables, analysis: str) -> list[Block]:
    means = shown_rates(tables, analysis, tables.overall(analysis, "growth_rate", "compound_growth_rate", *RATES))
    note = "Sample sizes are years, nests, days of exposure, pairs of counts, broods, or animals ringed or classified."
    return [
        summary(tables, "Means over years", means, note, "Of"),
        *(_rate_by_year(tables, analysis, rate) for rate in RATES if rate not in UNCHARTED),
        _age_curves(tables, analysis),
        _chick_models(tables, analysis),
        _recapture_models(tables, analysis),
        summary(
            tables,
            "Trends, covariates and year effects",
            tables.overall(analysis, "coefficient", "year_effect_sd"),
            "On the log or logit scale. A coefficient is for one standard deviation of the year or covariate.",
            period_header="Term",
        ),
        *tables.notes(analysis),
    ]


def _rate_by_year(tables: Tables, analysis: str, rate: str) -> Figure:
    """The chart of one rate by year. A constant rate has none, since the table of means gives it."""
    means = {row["population"]: row["median"] for row in tables.overall(analysis, rate, period="all")}
    rows = [
        row
        for mine in group(shown_rates(tables, analysis, tables.annual(analysis, rate)), "population").values()
        if len({round(row["median"], 9) for row in mine}) > 1
        for row in mine
    ]
    caption = f"{PARAMETERS[rate][1]} {INTERVALS} The dashed line is the mean over years."
    if any(row["flag"] for row in rows):
        caption += " A ring marks a year with no direct data."
    return figure(
        tables,
        f"{analysis}-{rate}",
        label(rate),
        caption,
        rows,
        lambda mine: charts.by_year(mine, label(rate), reference=means[mine[0]["population"]]),
    )


def _age_curves(tables: Tables, analysis: str) -> Figure:
    rows = [row | {"x": int(row["x"])} for row in tables.result("curves", analysis, curve="daily_chick_survival")]
    shown = sorted({row["series"] for row in rows})[-len(charts.COLOURS) :]
    return figure(
        tables,
        f"{analysis}-daily-survival",
        "Daily chick survival by age",
        f"Medians with 95% bands, for up to {len(charts.COLOURS)} of the latest years with brood counts.",
        [row for row in rows if row["series"] in shown],
        lambda mine: charts.by_year(mine, "Daily survival", band=True, x=("x", "Age in days")),
    )


def _chick_models(tables: Tables, analysis: str) -> Listing:
    lines = [
        {
            "Population": tables.label(row["population"]),
            "Daily survival varies with": row["model"].replace("null", "nothing"),
            "Score": words.number(row["elpd_loo"], 1),
            "Difference from the best": words.number(row["elpd_difference"], 1),
            "Its standard error": words.number(row["difference_se"], 1),
        }
        for row in tables.result("model_comparison", analysis)
        if row["elpd_loo"] is not None
    ]
    note = (
        "The score is how well a model predicts counts left out one at a time (LOO); higher is better. "
        "A difference under two standard errors does not separate two models."
    )
    return Listing("Models of chick survival compared", lines, note)


def _recapture_models(tables: Tables, analysis: str) -> Listing:
    lines = [
        {
            "Population": tables.label_among_others(row["population"]),
            "Model": row["model"],
            "Parameters": str(row["parameters"]),
            "AICc": words.number(row["aic"], 1),
            "Support": words.percent(row["aic_weight"]),
        }
        for row in tables.result("model_comparison", analysis)
        if row.get("aic") is not None
    ]
    note = "Lower AICc is better, and a difference under 2 does not separate two models. Survival is apparent survival."
    return Listing("Simple models of the recaptures compared", lines, note)
