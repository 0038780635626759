"""The wording of the checks that every sampled model shares."""

from reports.messages.catalogue import Sentences, wording
from stifftail.core.kinds import RATE_RECORDS
from stifftail.core.parameters import label

ADJECTIVES = {"annual_totals": "count", "counts": "count"} | {
    mart: records.adjective for mart, records in RATE_RECORDS.items()
}
RUN_CAUSES = {
    "rate": ["A rate may have changed: give it a `trend`, `covariates` or `by_year: random`."],
    "detection": ["The share counted may have changed, or growth itself."],
    "catchability": ["Catchability may have changed."],
    "survival": ["Survival may have changed: limit `years`."],
    "behavioural_response": ["Those are occasions.", "Animals may grow wary (see `wariness`), or arrive."],
}
CONFLICT_CAUSES = {
    "unexplained_gain": "Immigration would explain it (see `immigration`), as would a rise in the share counted.",
    "unexplained_loss": (
        "Removals that are not on record would explain it (see `removals.reported`), as would emigration."
    ),
    "missing_process": "Something that the model lacks may move the records.",
}


def _adjective(data: str) -> str:
    """The word for a data set in "the ring data"."""
    return ADJECTIVES.get(data, data.replace("_", " ").removesuffix("s"))


def run_in_words(is_above: bool, first_year: int, last_year: int) -> str:
    return f"{'above' if is_above else 'below'} what the model expects from {first_year} to {last_year}"


# Verdicts of results.predictive_checks and results.residual_checks


@wording
def fits() -> Sentences:
    yield "fits"


@wording
def overdispersed() -> Sentences:
    yield "more variable than the model"


@wording
def underdispersed() -> Sentences:
    yield "less variable than the model"


@wording
def does_not_fit() -> Sentences:
    yield "does not fit"


@wording
def no_long_run() -> Sentences:
    yield "no long run"


@wording
def long_run(is_above: bool, first_year: int, last_year: int) -> Sentences:
    yield f"runs {run_in_words(is_above, first_year, last_year)}"


# Caveats


@wording
def poor_fit(data: str) -> Sentences:
    yield (
        f"The {_adjective(data)} data vary more than the model allows, as when animals or years differ, so this "
        "interval may be too narrow."
    )


@wording
def data_run(data: str, cause: str, is_above: bool, first_year: int, last_year: int) -> Sentences:
    yield f"The {_adjective(data)} data run {run_in_words(is_above, first_year, last_year)}."
    yield from RUN_CAUSES[cause]


@wording
def leans_on_prior(parameter: str) -> Sentences:
    yield f"{label(parameter)} leans on its prior."


@wording
def prior_conflict(parameter: str, median: float, lower: float, upper: float, cause: str | None) -> Sentences:
    yield (
        f"The data contradict the prior on {label(parameter).lower()}: they give {median:.2g}, where it allows "
        f"{lower:.2g} to {upper:.2g}."
    )
    if cause:
        yield CONFLICT_CAUSES[cause]


@wording
def rests_on_default(keys: list[str], intervals: list[list[float]]) -> Sentences:
    named = []
    for key, ends in zip(keys, intervals, strict=True):
        lower, upper = (f"{float(f'{end:.2g}'):,g}" for end in ends)
        named.append(f"`{key}` ({lower} to {upper})")
    what = "a default prior" if len(named) == 1 else "default priors"
    yield f"This depends on {what}, which the study can state: {', '.join(named)}."


@wording
def census_not_index(analysis: str, largest_gap: float) -> Sentences:
    yield (
        f"`{analysis}` rests on the census, which takes a change in the sites counted for a change in numbers, and "
        f"differs from the site index by up to {largest_gap:.0%}."
    )
    yield "Set `totals: site_index` under it to use the index."


@wording
def extended(function: str, variables: list[str]) -> Sentences:
    added = f" It added {', '.join(f'`{name}`' for name in variables)}." if variables else " It added nothing."
    yield f"The study's own function `{function}` was applied to this model.{added}"


@wording
def sampled_by_pymc(reason: str) -> Sentences:
    yield f"PyMC's own sampler was used, which is slower. The engine cannot sample this model, as {reason}."


@wording
def fit_failed(error: str) -> Sentences:
    yield f"The fit failed: {error}"


@wording
def needs_failed_fit(analyses: list[str]) -> Sentences:
    yield f"It draws on {', '.join(f'`{name}`' for name in analyses)}, which failed to fit."


@wording
def nothing_to_fit(kinds: list[str]) -> Sentences:
    yield "The study has no usable records for it."
    if kinds:
        yield f"It reads sources of kind {', '.join(f'`{kind}`' for kind in kinds)}."


@wording
def source_unread(source: str, kind: str, readers: list[str]) -> Sentences:
    yield f"No analysis of this study reads {source}, which holds `{kind}`."
    if readers:
        yield f"To use it, add {' or '.join(f'`{name}`' for name in readers)} under `analyses`."


@wording
def totals_unread(analysis: str) -> Sentences:
    yield f"`{analysis}` takes its sizes from the census, and does not read the `totals` records."
    yield "To use those, set `totals: totals`."
