"""Which kind of record a table holds."""

import re
from dataclasses import replace

from stifftail.core.kinds import KINDS, NEST_LOG, fold, plain
from warehouse.drafting import words
from warehouse.drafting.animals import young_of_total
from warehouse.drafting.guess import Guess, Unsettled, mapping, note_unread
from warehouse.drafting.outcomes import is_log_of_outcomes
from warehouse.drafting.sample import Column, Sample
from warehouse.drafting.survey import guess_survey
from warehouse.loading.sheet.header_roles import says_percent

SURVEYS = ("counts", "removals")
REMOVAL_WORD = re.compile(
    r"cull|remov|kill(?!deer|er|ifish)|shot|shoot|harvest(?! mouse| mice)|hunt(?!ing dog)|\bbags?\b|\btues?\b"
    r"|catch(?!er|ment)|caught|captur|\btrap|\btake|eradic|dispatch"
    r"|abschuss|(?<!zahl)strecke|erleg|afschot|prelev|carcas"
)
"""Matches a word for removals in a lower-case name or header, such as `deer_culls`."""
SMALL_NUMBER = re.compile(r"-?[0-7]?([.,]\d+)?")
"""Matches a number below 8, such as 2.06."""
REMOVAL_NAME = re.compile(r"cull|remov|kill|shot|shoot|harvest|\bbags?\b|eradic|abschuss|strecke|afschot|prelev")
"""Matches those of the words that can hardly name a file of live animals, as `trapping` and `catches` can."""
CLASSIFIED_WORD = re.compile(r"\bclassif|composition|structure|age ratio|flocks?\b|herds?\b|\bseen\b|sight|observ")
"""Matches a word for classified live animals in a name or header, such as `herd_composition`."""


def guess_table(sample: Sample) -> Guess | None:
    """Guess the table's kind and columns. Return None when it has no date or year."""
    if (cohorts := sample.named("ringed_year")) and "never" in map(fold, sample.headers):
        guess = mapping("m_array", {"ringed_year": cohorts[0]}, sample)
        guess.settings["unpivot"] = {"headers_to": "recovered_year"}
        guess.doubts.append("Taken as an m_array of dead recoveries, with a column for each year.")
        return guess
    if marked := _guess_marked(sample):
        return marked
    if nests := _guess_nest_log(sample):
        return nests
    survey = "removals" if _is_of_removals(sample) else "counts"
    if survey == "counts" and young_of_total(sample.columns) and (flocks := guess_survey("classified", sample)):
        flocks.doubts.insert(0, _doubt_of_kind("classified", ["removals"]))
        return flocks
    as_survey = guess_survey(survey, sample)
    fitting = {kind: options for kind in _other_kinds() if (options := _options(kind, sample))}
    counted = sample.named("count")
    for kind, options in fitting.items():
        chosen = {tidy: found[0] for tidy, found in options.items()}
        # A kind that would leave a plain column of counts unread is the less likely one.
        leaves_counts = any(column not in chosen.values() for column in counted)
        if as_survey and (leaves_counts or (kind == "totals" and not _is_one_series(sample, chosen, survey))):
            continue
        if kind == "indices" and not ("population" in chosen and len(set(chosen["population"].cells)) > 1):
            continue
        guess = mapping(kind, chosen, sample)
        if kind == "indices" and _may_be_logarithms(chosen["index"]):
            guess.doubts.append("Its indices are small, and may be logarithms. If so, set `scale` for `indicator`.")
        if kind == "totals":
            guess.animals = chosen["total"].total
        guess.doubts.insert(0, _doubt_of_kind(kind, [*fitting, *([survey] if as_survey else [])]))
        guess.doubts += [
            f"The {tidy} could also be {' or '.join(column.header for column in found[1:])}."
            for tidy, found in options.items()
            if found[1:]
        ]
        note_unread(guess, [column for column in sample.columns if column not in chosen.values()])
        return guess
    if as_survey:
        possible = [*SURVEYS, *fitting]
        if survey == "removals" and "age" in as_survey.fields and "total" not in as_survey.fields:
            possible.append("classified")
            if CLASSIFIED_WORD.search(_words(sample)) and not REMOVAL_WORD.search(_words(sample)):
                survey = as_survey.settings["kind"] = "classified"
        doubt = _doubt_of_kind(survey, possible)
        is_by_name_alone = survey == "removals" and not _is_of_removals(replace(sample, title=""))
        is_unclear = is_by_name_alone and not REMOVAL_NAME.search(_words(sample))
        as_survey.doubts.insert(0, Unsettled(doubt) if is_unclear else doubt)
    return as_survey


def _guess_marked(sample: Sample) -> Guess | None:
    """Recognise a live m-array, a table of capture histories, or a log in which a ring has several dates."""
    if (cohorts := sample.named("released_year")) and "never" in map(fold, sample.headers):
        guess = mapping("live_m_array", {"released_year": cohorts[0]}, sample)
        guess.settings["unpivot"] = {"headers_to": "recaptured_year"}
        guess.doubts.append(
            "Taken as live recaptures of adults. If they were released as young, add `set: {age: young}`."
        )
        return guess
    rings = {tidy: found[0] for tidy, found in _options("rings", sample).items()}
    if rings.keys() >= {"ring", "ringed", "recovered"}:
        guess = mapping("rings", rings, sample)
        guess.doubts.insert(0, _doubt_of_kind("rings", []))
        note_unread(guess, [column for column in sample.columns if column not in rings.values()])
        return guess
    chosen = {tidy: found[0] for tidy, found in _options("encounters", sample).items()}
    if "history" not in chosen and not _is_log_of_rings(sample, chosen):
        return None
    chosen = {tidy: column for tidy, column in chosen.items() if tidy not in ("dead", "event") or column.holds(tidy)}
    guess = mapping("encounters", chosen, sample)
    guess.doubts.insert(0, "Taken as encounters of marked animals. Change `kind` if they are not.")
    note_unread(guess, [column for column in sample.columns if column not in chosen.values()])
    return guess


def _guess_nest_log(sample: Sample) -> Guess | None:
    """Recognise a log with a row for each visit to a nest."""
    if not all(sample.named(tidy) for tidy in NEST_LOG) or sample.named("found"):
        return None
    chosen = {tidy: sample.named(tidy)[0] for tidy in NEST_LOG}
    guess = mapping("nest_visits", chosen, sample)
    guess.doubts.insert(0, "Taken as a log of visits to nests. Change `kind` if it is not.")
    note_unread(guess, [column for column in sample.columns if column not in chosen.values()])
    return guess


def _may_be_logarithms(index: Column) -> bool:
    """Whether no index is 8 or more, and none is 1 as in a base year."""
    return "1" not in index.cells and all(SMALL_NUMBER.fullmatch(cell) for cell in index.cells)


def _is_log_of_rings(sample: Sample, chosen: dict[str, Column]) -> bool:
    if not chosen or "count" in chosen or sample.named("ringed"):
        return False
    is_of_removals = REMOVAL_WORD.search(re.sub("captur|trap|catch|caught", "", _words(sample)))
    return not is_of_removals and len(set(chosen["ring"].cells)) <= 0.95 * len(chosen["ring"].cells)


def _other_kinds() -> list[str]:
    """List the kinds other than counts and removals. Those that need most columns are first, as the best match."""
    kinds = sorted(
        set(KINDS) - {*SURVEYS, "classified", "totals", "encounters"},
        key=lambda kind: (-len(KINDS[kind].required), kind),
    )
    return [*kinds, "totals"]


def _options(kind: str, sample: Sample) -> dict[str, list[Column]]:
    """For each tidy column the columns that may hold it, if the table has all that the kind needs."""
    numbers = [column for column in sample.columns if not says_percent(column.header)]
    tidy_names = [tidy for tidy in KINDS[kind].fields if kind != "nest_visits" or tidy not in NEST_LOG]
    options = {tidy: found for tidy in tidy_names if (found := sample.named(tidy, numbers))}
    return options if all(set(group) & set(options) for group in KINDS[kind].required) else {}


def _words(sample: Sample) -> str:
    return re.sub(r"[_\W]+", " ", plain(" ".join([sample.title, *sample.headers])))


def _is_of_removals(sample: Sample) -> bool:
    is_aged = bool(sample.named("age")) and not sample.named("male_like")
    has_passes = sum(bool(words.PASS.fullmatch(plain(header))) for header in sample.headers) > 1
    is_searched = bool(sample.named("effort") and (sample.named("method") or sample.named("occasion")))
    is_searched &= not any(word in _words(sample) for word in ("survey", "census", "counts", "seen"))
    return (
        is_aged or has_passes or is_searched or bool(REMOVAL_WORD.search(_words(sample))) or is_log_of_outcomes(sample)
    )


def _is_one_series(sample: Sample, chosen: dict[str, Column], survey: str) -> bool:
    keys = list(zip(*(chosen[tidy].every_cell for tidy in ("population", "year") if tidy in chosen), strict=True))
    is_dated = any(column.holds_dates for column in sample.columns) or bool(sample.named("month"))
    return survey == "counts" and not is_dated and not sample.named("site") and len(set(keys)) == len(keys)


def _doubt_of_kind(kind: str, possible: list[str]) -> str:
    others = " or ".join(other for other in dict.fromkeys(possible) if other != kind)
    return f"Taken as {kind}, from its name and headers. Change `kind` if it is {others or 'not'}."
