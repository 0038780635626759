"""Sections on rates from plumage and removal ages, growth and culling."""

from reports.sections.ratios import age_ratios, culling, growth

SECTIONS = (
    age_ratios.plumage,
    age_ratios.removal_ages,
    growth.growth,
    culling.culling,
)
