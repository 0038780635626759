"""How many animals to classify."""

from reports.content import Section, Tables
from reports.sections.catalogue import section_of
from reports.sections.management.scenarios import solutions


@section_of("survey_design")
def survey_design(tables: Tables) -> Section:
    introduction = "These plan for an average winter, and take the counts as exact and each animal as classified once."
    return Section("design", "Survey design", [solutions(tables, "survey_design", "Animals to classify")], introduction)
