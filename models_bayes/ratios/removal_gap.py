"""A year with no removal records counts as one with no removals, which is wrong if the file is out of date."""

from models_bayes.fitting.inputs import Inputs
from models_bayes.fitting.results import Results


def note_removal_gap(results: Results, inputs: Inputs, population: str, last_census: int) -> None:
    """Say so when the removals stop before the last year that a census has closed."""
    years = inputs.of("monthly_removals", population)["year"].to_list()
    if years and max(years) < last_census - 1:
        text = (
            f"The last removals on record are of census year {max(years)}, so later years are taken as having none. "
            "If the removal files are out of date, culling is understated."
        )
        results.note(population, text, caveat=True)
