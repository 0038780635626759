"""Choose the structure of an integrated model: as the study states it, and otherwise as its records need."""

from dataclasses import replace

import polars as pl

from models_bayes.fitting.inputs import Inputs
from models_bayes.population.life_cycle import SEXES, LifeCycle
from models_bayes.population.process.calendar import breeding_date, usual_breeding
from models_bayes.population.process.default_rates import usual_rates
from models_bayes.population.process.records import Records
from models_bayes.population.process.structure import Counting, Structure
from models_bayes.ratios.male_share import male_share, stated_male_share
from stifftail.core.ages import Ages
from stifftail.core.messages import Message
from stifftail.study.base import Beta
from stifftail.study.population import COUNT_ERROR, Classes, Integrated, SurvivalClass

CENSUS_DETECTION = Beta(mean=0.8, sd=0.1633)
"""The default prior on the share of animals that a census counts, which is Beta(4, 1)."""
MOST_AGES_FROM_REMOVALS = 4
"""Older animals that were aged to the year share a class, unless `age_classes` asks for more."""


def follows_all(settings: Integrated, records: Records, inputs: Inputs, population: str) -> bool:
    """Whether the model follows every class from census to census, and not the breeding females alone."""
    return bool(
        has_removals(records, inputs, population)
        or len(records.classified)
        or (len(records.plumage) and records.source != "totals")
        or settings.sexes in ("pooled", "both")
        or settings.counted not in (None, "breeders")
        or settings.detection not in (None, "complete", "unknown")
    )


def has_removals(records: Records, inputs: Inputs, population: str) -> bool:
    return records.removed() > 0 or inputs.background.removals_of(population).began is not None


def choose(
    settings: Integrated, records: Records, inputs: Inputs, population: str, cycle: LifeCycle, recorded: set[str]
) -> Structure:
    """Complete the structure of an integrated model.

    `cycle` already has the rates and the age at first breeding. `recorded` names the rates with records of their own.
    """
    stated, caveats = settings.model_fields_set, []
    sexes, shapes = "females", None
    if cycle.follows_all:
        sexes = _sexes(settings, records, inputs)
        cycle = replace(cycle, sexes=2 if sexes == "both" else 1, breeding=usual_breeding(inputs.background.season))
        if sexes == "pooled" and len(records.plumage):
            shapes = male_share(settings.male_share or stated_male_share(inputs), inputs).shapes
        if records.source == "totals" and not stated & {"counted", "sexes", "detection", "females_per_unit"}:
            animals = inputs.background.animals
            caveats.append(Message("totals_taken_as", animals=animals, females_only=sexes == "females"))
    classes = settings.survival_classes
    tells_sexes = records.has_sexed_samples or len(records.plumage) or records.removed("male")
    if sexes == "both" and tells_sexes and "survival_classes" not in stated:
        classes = {"males": SurvivalClass(sex="male")}
    cycle = replace(cycle, ages=_ages(settings, records, inputs, cycle), counted=())
    cycle = replace(cycle, counted=_counted(settings, inputs, cycle), odds=_odds(classes, inputs, cycle))
    counting = _counting(settings, records, cycle)
    rates, defaults = usual_rates(settings, records, inputs.background.life_history, cycle, recorded)
    defaults |= {key: key for key in ("detection", "vulnerability") if key not in stated}
    defaults |= {_odds_of(name): "survival_classes" for name, named in classes.items() if not named.prior}
    if counting.detection == "unknown":
        defaults["detection"] = "detection"
    derived_rates = []
    if cycle.factors != ("reproductive_rate",):
        derived_rates.append("reproductive_rate")
    if cycle.survival == "natural_survival":
        derived_rates.append("adult_survival")
    return Structure(
        cycle,
        counting,
        settings.process_noise,
        settings.vulnerability,
        settings.classification_error,
        inputs.background.removals_of(population),
        rates,
        females_only=sexes == "females",
        has_density_dependence=settings.density_dependence,
        has_immigrants=settings.immigration,
        male_share=shapes,
        class_priors={_odds_of(name): named.prior for name, named in classes.items()},
        defaults=defaults,
        caveats=caveats,
        derived_rates=tuple(derived_rates),
    )


def _sexes(settings: Integrated, records: Records, inputs: Inputs) -> str:
    """Whether the model follows `females` alone, the sexes `pooled`, or `both` apart."""
    parts = [settings.counted, *settings.survival_classes.values()]
    names_a_sex = any(isinstance(part, Classes) and part.sex for part in parts)
    if settings.sexes in ("females", "pooled") and records.has_sexed_samples:
        raise inputs.error(
            "sexes", "the classified animals are told apart by sex. Set `sexes: both`, or leave their sex unread."
        )
    of_females = settings.counted == "breeders" or "females_per_unit" in settings.model_fields_set
    if settings.sexes == "pooled" and (names_a_sex or of_females):
        raise inputs.error("sexes", "`counted` or `survival_classes` tell the sexes apart. Set `sexes: both`.")
    if settings.sexes:
        return settings.sexes
    if records.has_sexed_samples or names_a_sex:
        return "both"
    if records.source == "totals" and settings.counted != "all" and 0 < records.removed("female") == records.removed():
        return "females"
    if of_females:
        return "both"
    # Plumage cannot tell the share of males from the share of young, so it needs the first from elsewhere.
    if len(records.plumage):
        return "pooled"
    return "both" if records.removed("male") + records.removed("female") else "pooled"


def _ages(settings: Integrated, records: Records, inputs: Inputs, cycle: LifeCycle) -> int:
    """The fewest age classes that tell apart every age that breeding, the settings and the records do."""
    needed = [cycle.first_breeding_age, 2 if cycle.follows_all else 1]
    for part in (settings.counted, *settings.survival_classes.values()):
        if isinstance(part, Classes):
            ages = Ages.read(part.age)
            needed.append(1 + (ages.youngest if ages.oldest == float("inf") else int(ages.oldest) + 1))
    if settings.age_classes:
        if settings.age_classes < max(needed):
            raise inputs.error("age_classes", f"the other settings need {max(needed)} classes. Raise it to that.")
        return settings.age_classes
    if not cycle.follows_all:
        return max(needed)
    # After breeding every class is a year older than at the census.
    for year, date, ages in records.classified["year", "date", "ages"].unique().rows():
        has_bred = date is not None and date >= breeding_date(year, inputs.background.season)
        needed += [Ages.read(age).youngest + 1 - has_bred for age in ages.split(";")]
    for timing, ages in records.removals.filter(pl.col("removed") > 0)["timing", "ages"].unique().rows():
        needed.append(min(Ages.read(ages).youngest + (timing == "before_breeding"), MOST_AGES_FROM_REMOVALS))
    return max(needed)


def _classes(named: Classes, key: str, inputs: Inputs, cycle: LifeCycle) -> tuple[int, ...]:
    if named.sex == "male" and cycle.sexes == 1:
        raise inputs.error(key, "the model does not tell the males apart. Set `sexes: both`.")
    return cycle.classes(Ages.read(named.age), SEXES.get(named.sex or ""))


def _counted(settings: Integrated, inputs: Inputs, cycle: LifeCycle) -> tuple[int, ...]:
    if isinstance(settings.counted, Classes):
        return _classes(settings.counted, "counted", inputs, cycle)
    of_females = "females_per_unit" in settings.model_fields_set or not cycle.follows_all
    if settings.counted == "breeders" or (settings.counted is None and of_females):
        return tuple(cycle.breeders)
    return tuple(range(cycle.size))


def _odds_of(name: str) -> str:
    # PyMC keeps "::" for nested models, and netCDF "/" for groups.
    return "survival_odds_" + "".join(letter if letter.isalnum() else "_" for letter in name)


def _odds(classes: dict[str, SurvivalClass], inputs: Inputs, cycle: LifeCycle) -> tuple[str | None, ...]:
    """For each class, the name of the odds ratio of its survival, or None where it has the usual survival."""
    odds: dict[int, str] = {}
    for name, named in classes.items():
        for at in _classes(named, f"survival_classes.{name}", inputs, cycle):
            if at in odds:
                raise inputs.error("survival_classes", f'"{odds[at]}" and "{name}" share a class. Give it to one.')
            odds[at] = name
    if odds and len(odds) == cycle.size:
        raise inputs.error("survival_classes", "they hold every animal. Leave out the adults, whom `rates` describes.")
    return tuple(_odds_of(odds[at]) if at in odds else None for at in range(cycle.size)) if odds else ()


def _counting(settings: Integrated, records: Records, cycle: LifeCycle) -> Counting:
    counting = Counting(
        settings.count_error, settings.count_error_limit, animals_per_unit=settings.females_per_unit,
        first=settings.first_total,
    )  # fmt: skip
    if not cycle.follows_all:
        return counting
    is_count = records.source != "totals"
    detection = settings.detection or (CENSUS_DETECTION if is_count and not settings.first_total else "complete")
    if detection == "unknown" and not records.removed():
        detection = "complete"  # Only removals could give an index its scale.
    if not settings.model_fields_set & {"count_error", "count_error_limit"}:
        counting = replace(counting, error="negative_binomial" if is_count else "proportional", error_prior=COUNT_ERROR)
    return replace(counting, detection=detection)
