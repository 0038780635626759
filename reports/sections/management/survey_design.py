"""How many birds to classify."""

from reports.content import Section, Tables
from reports.sections.management.scenarios import solutions


def survey_design(tables: Tables) -> Section:
    introduction = "These plan for an average winter, and take the counts as exact and each bird as classified once."
    return Section("design", "Survey design", [solutions(tables, "survey_design", "Birds to classify")], introduction)
