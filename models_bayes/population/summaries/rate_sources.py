"""The steps of a fitted life cycle, and which records inform the rate of each."""

from models_bayes.fitting.results import Results
from models_bayes.population.likelihoods.joint import JointModel
from models_bayes.population.likelihoods.state_space import StateSpace

KINDS = {
    "clutches": "clutches", "hatching": "hatching records", "productivity": "broods", "brood_counts": "brood counts",
    "nest_exposure": "nest records", "nest_histories": "nest records", "m_array": "ring recoveries",
    "live_m_array": "recaptures", "classified": "classified animals", "plumage": "plumage",
    "removal_ages": "ages of removals",
}  # fmt: skip
MEASURED_AS = {"nest_success_with_renesting": "daily_nest_survival", "natural_survival": "adult_survival"}


def add_life_cycle(results: Results, assembly: JointModel, part: StateSpace) -> None:
    cycle = part.cycle
    steps = dict.fromkeys(cycle.factors, "births")
    if not cycle.reckons_at_census:
        steps[str(cycle.first_year_rate)] = "young"
    found = [*((step, rate) for rate, step in steps.items()), ("adults", cycle.survival)]
    if part.has_removals:
        found.append(("removals", "removal_rate"))
    if part.structure.has_immigrants:
        found.append(("immigrants", "immigrants"))
    for step, rate in found:
        names = {rate, MEASURED_AS.get(rate)}
        kinds = [KINDS[own.mart] for own in assembly.parts if own is not part and names & own.samples().keys()]
        if rate in part.samples():
            kinds += [KINDS[samples.kind] for samples in part.classified]
        if step == "removals":
            kinds = ["removals", "effort"] if part.catches else ["removals"]
        results.add(
            "life_cycles",
            assembly.population,
            step=step,
            parameter=rate,
            records=", ".join(dict.fromkeys(kinds)) or None,
            first_breeding_age=cycle.first_breeding_age,
        )
