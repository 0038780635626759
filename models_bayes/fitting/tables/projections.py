"""The tables of projections and goals."""

from models_bayes.fitting.tables.columns import CAVEAT, INTERVAL, KEY, codes_of
from stifftail.core.sql import Table


def _spread(name: str, what: str) -> dict[str, tuple[str, str]]:
    return {
        f"{name}_median": ("double", f"Median of {what}."),
        f"{name}_lower": ("double", "Its 2.5% point."),
        f"{name}_upper": ("double", "Its 97.5% point."),
    }


PROJECTIONS = Table(
    "results.projections",
    "One row per population, scenario and future census. The interval is of population size.",
    {
        **KEY,
        "model": ("varchar", "The fit that is projected."),
        "scenario": ("varchar", "Name of the scenario."),
        "year": ("integer", "Census. The first row is the starting point."),
        **INTERVAL,
        "lower_quartile": ("double", "25% point."),
        "upper_quartile": ("double", "75% point."),
        "eradication_probability": ("double", "Probability that no animal is alive."),
        "threshold": ("double", "The scenario's threshold, if it has one."),
        "threshold_probability": ("double", "Probability of having reached it by this year."),
        "removed_median": ("double", "Median of all removals up to this census."),
        "removed_lower": ("double", "2.5% point of those removals."),
        "removed_upper": ("double", "97.5% point of those removals."),
        "caveat": CAVEAT,
        **_spread("count", "what a count would find at this census"),
        **_spread("yearly_removed", "the removals since the census before"),
        **_spread("effort", "the effort in that year: as planned, or as its removals imply while any are left"),
        "effort_unit": ("varchar", "Unit of that effort."),
        "effort_multiple": ("double", "Its median, as a multiple of today's."),
        "cost": ("double", "Median cost of all the effort up to this census; null with no `cost_per_effort`."),
        **codes_of("caveat"),
    },
)
TABLES = (
    PROJECTIONS,
    Table(
        "results.outlooks",
        "One row per population and future census, if nothing changes. The interval is of population size.",
        PROJECTIONS.columns,
    ),
    Table(
        "results.what_if",
        "One row per population, choice of the report's controls, and future census.",
        {
            **KEY,
            "model": ("varchar", "The fit that is projected."),
            "way": ("varchar", "effort_multiple or remove, as in a scenario."),
            "amount": ("double", "The multiple of today's effort, or the animals removed a year."),
            "timing": ("varchar", "before_breeding or after_breeding; null for an effort spent as now."),
            "until": ("integer", "Last year with removals."),
            "year": ("integer", "Census. The first row is the starting point."),
            **{name: PROJECTIONS.columns[name] for name in (*INTERVAL, "lower_quartile", "upper_quartile")},
            "goal": ("varchar", "The study's goal, or else that of being fewer than today."),
            "goal_year": ("integer", "The census at which it is judged."),
            "goal_probability": ("double", "Probability that it is met in `year`."),
            **codes_of("goal"),
        },
    ),
    Table(
        "results.solutions",
        "One row per goal solved backwards: an effort, a removal, a rate or a sample size.",
        {
            **KEY,
            "model": ("varchar", "The fit it rests on."),
            "question": ("varchar", "The goal."),
            "subject": ("varchar", "What is solved for: effort, the timing of a number removed, or a rate."),
            "value": ("double", "What meets the goal; null when no value can."),
            "ci_lower": ("double", "2.5% point, for a rate or for the effort that gives a size."),
            "ci_upper": ("double", "97.5% point; null if no value may suffice."),
            "unit": ("varchar", "Unit of the value."),
            "probability": ("double", "Chance of the goal at that value, or that any value halts the decline."),
            "answer": ("varchar", "The answer in a sentence."),
            "caveat": CAVEAT,
            "effort": ("double", "The value in the records' own unit of effort, where they have one method."),
            "effort_unit": ("varchar", "That unit."),
            "cost": ("double", "Cost of the effort over all the goal's years; null with no `cost_per_effort`."),
            **codes_of("question", "answer", "caveat"),
        },
    ),
)
