"""Sections on the manager's questions."""

from reports.sections.management import scenarios, survey_design, sustainable_take

SECTIONS = (
    scenarios.scenarios,
    sustainable_take.sustainable_take,
    survey_design.survey_design,
)
