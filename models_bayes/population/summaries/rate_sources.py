"""The steps of a fitted life cycle, and which records inform the rate of each."""

from models_bayes.fitting.results import Results
from models_bayes.population.likelihoods.joint import JointModel
from models_bayes.population.likelihoods.state_space import StateSpace
from stifftail.core.kinds import RATE_RECORDS

SAMPLE_LABELS = {"classified": "classified animals", "plumage": "plumage", "removal_ages": "ages of removals"}
MEASURED_AS = {"nest_success_with_renesting": "daily_nest_survival", "natural_survival": "adult_survival"}
"""For a rate of the life cycle, the rate through which records measure it."""


def add_life_cycle(results: Results, joint: JointModel, states: StateSpace) -> None:
    """Add a row to results.life_cycles for each rate, from which the report draws its diagram."""
    cycle = states.cycle
    steps = dict.fromkeys(cycle.factors, "births")
    if cycle.first_year_rate in cycle.rates:
        steps[str(cycle.first_year_rate)] = "young"
    found = [*((step, rate) for rate, step in steps.items()), ("adults", cycle.survival)]
    if states.has_removals:
        found.append(("removals", "removal_rate"))
    if states.structure.has_immigrants:
        found.append(("immigrants", "immigrants"))
    for step, rate in found:
        names = {rate, MEASURED_AS.get(rate)}
        measuring = [own for own in joint.likelihoods if own is not states and names & own.samples().keys()]
        kinds = [RATE_RECORDS[own.mart].label for own in measuring]
        if rate in states.samples():
            kinds += [SAMPLE_LABELS[samples.kind] for samples in states.classified]
        if step == "removals":
            kinds = ["removals", "effort"] if states.catches else ["removals"]
        results.add(
            "life_cycles",
            joint.population,
            step=step,
            parameter=rate,
            records=", ".join(dict.fromkeys(kinds)) or None,
            first_breeding_age=cycle.first_breeding_age,
        )
