"""Sections on the manager's questions."""

from reports.sections.management import backtest, scenarios, survey_design, sustainable_take

SECTIONS = (
    backtest.backtest,
    scenarios.scenarios,
    sustainable_take.sustainable_take,
    survey_design.survey_design,
)
