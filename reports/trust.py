"""One mark for how far a population's headline numbers can be trusted."""

from reports.content import Finding, Row, Tables, Trust
from stifftail.core.parameters import label

POOR_FITS = ("more variable than the model", "does not fit")


def trust(tables: Tables, population: str, shown: list[Finding]) -> Trust:
    """`shown` are the findings that the mark stands beside."""
    analyses = {finding.about.get(key) for finding in shown for key in ("analysis", "model")}
    reasons, verdicts = _failures(tables, population, analyses), _verdicts(tables, population)
    if "failed" in verdicts:
        reasons.insert(0, "the model failed its backtest")
    if reasons:
        return Trust("failed", "Treat with caution", f"A check failed: {reasons[0]}.")
    is_checked = any(
        tables.result(table, analysis, population=population)
        for table in ("predictive_checks", "residual_checks")
        for analysis in filter(None, analyses)
    )
    passed = "The model passed its checks"
    if verdicts:
        passed += " and its backtest" if "no better" not in verdicts else ", but forecast no better than a simple rule"
    if any(finding.caveats for finding in shown):
        reason = f"{passed}. See the caveats." if is_checked else "See the caveats."
        return Trust("assumed", "Rests on assumptions", reason)
    if is_checked:
        return Trust("passed", "Checks passed", f"{passed}.")
    return Trust("untested", "No model was tested", "These figures come from the records by a fixed method.")


def _verdicts(tables: Tables, population: str) -> list[str]:
    return [
        row["verdict"]
        for model in ("harvest_model", "integrated")
        for row in tables.result("backtest_scores", model, population=population, method="model")
    ]


def _failures(tables: Tables, population: str, analyses: set[str | None]) -> list[str]:
    """Of the analyses that are quoted, or with none of all."""

    def rows(table: str) -> list[Row]:
        names = filter(None, analyses) if analyses else tables.settings["analyses"]
        return [row for name in sorted(names) for row in tables.result(table, name, population=population)]

    reasons = [
        f"the data contradict the prior on {label(row['parameter']).lower()}"
        for row in rows("prior_influence")
        if row.get("conflicts")
    ]
    reasons += [
        f"{'growth' if row['data'] == 'growth' else 'one kind of record'} {row['verdict']}"
        for row in rows("residual_checks")
        if row["verdict"].startswith("runs")
    ]
    if any(row["verdict"] in POOR_FITS for row in rows("predictive_checks")):
        reasons.append("some records do not fit the model")
    return reasons
