"""The mark that says how far a population's headline numbers can be trusted. It is decided from codes alone."""

from collections.abc import Iterator

from reports import words
from reports.content import Finding, Tables, Trust
from stifftail.core.kinds import RATE_RECORDS
from stifftail.core.messages import is_failure
from stifftail.core.parameters import label

POOR_FITS = ("overdispersed", "does_not_fit")
USUALLY_OVERDISPERSED = [mart for mart, records in RATE_RECORDS.items() if records.is_usually_overdispersed]
"""Nests differ more than by chance in almost every study, which narrows an interval but moves no mean."""

IMPOSSIBLE = {
    "survival_above_one", "survival_too_low", "recruitment_not_positive", "recruitment_too_high", "growth_too_high",
    "above_count",
}  # fmt: skip
"""The flags of a number that cannot be right."""


def trust(tables: Tables, population: str, shown: list[Finding]) -> Trust:
    """The mark for one population. `shown` are the findings that it stands beside."""
    quoted = sorted({name for finding in shown for key in ("analysis", "model") if (name := finding.about.get(key))})
    if reasons := [reason for analysis in quoted for reason in failures(tables, analysis, population)]:
        return Trust("failed", "Treat with caution", f"A check failed: {reasons[0]}.")
    if any(row["population"] == population and is_failure(row) for row in tables.table("unfitted")):
        return Trust("failed", "Treat with caution", "A check failed: a model could not be fitted.")
    if any(IMPOSSIBLE.intersection(words.flags(finding.about)) for finding in shown):
        return Trust("failed", "Treat with caution", "A check failed: a rate is beyond what is possible.")
    if any("growth_contradicted" in words.flags(finding.about) for finding in shown):
        return Trust("failed", "Treat with caution", "A check failed: the take level assumes another rate of growth.")

    def verdicts(*names: str) -> set[str]:
        rows = (row for name in names for one in quoted for row in tables.result(name, one, population=population))
        return {row["verdict_code"] for row in rows}

    checks, backtests = verdicts("predictive_checks", "residual_checks"), verdicts("backtest_scores")
    reason = "The model passed its checks" if checks.isdisjoint(POOR_FITS) else "The model passed its main checks"
    if backtests:
        reason += ", but forecast no better than a simple rule" if "no_better" in backtests else " and its backtest"
    if any(finding.caveats for finding in shown):
        return Trust("assumed", "Rests on assumptions", f"{reason}. See the caveats." if checks else "See the caveats.")
    if checks:
        return Trust("passed", "Checks passed", f"{reason}.")
    return Trust("untested", "No model was tested", "These figures come from the records by a fixed method.")


def failures(tables: Tables, analysis: str, population: str) -> Iterator[str]:
    """A phrase for each check that an analysis failed for this population."""
    if tables.result("backtest_scores", analysis, population=population, verdict_code="failed"):
        yield "the model could not forecast the last years"
    for row in tables.result("prior_influence", analysis, population=population, conflicts=True):
        yield f"the data contradict the prior on {label(row['parameter']).lower()}"
    for row in tables.result("residual_checks", analysis, population=population):
        if row["verdict_code"] == "long_run":
            yield f"{'growth' if row['data'] == 'growth' else 'one kind of record'} {row['verdict']}"
    for row in tables.result("predictive_checks", analysis, population=population):
        if row["verdict_code"] in POOR_FITS and row["data"] not in USUALLY_OVERDISPERSED:
            yield "some records do not fit the model"
