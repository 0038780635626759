"""Sections on the population models and their parts."""

from reports.sections.population import absence, depletion, harvest_model, harvest_rate, integrated, rates

SECTIONS = (
    integrated.integrated,
    rates.nest_survival,
    rates.brood_survival,
    rates.ring_survival,
    rates.recapture_survival,
    harvest_rate.harvest_rate,
    harvest_model.harvest,
    depletion.depletion,
    absence.absence,
)
