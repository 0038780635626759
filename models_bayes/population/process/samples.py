"""Put the samples of live animals on a timeline, and in the classes of the life cycle."""

from collections import defaultdict

from models_bayes.population.life_cycle import MALE, SEXES, LifeCycle
from models_bayes.population.process.calendar import years_between
from models_bayes.population.process.records import Records
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Sample, Timeline
from stifftail.core.ages import ADULT, Ages
from stifftail.core.years import year_list

Groups = dict[tuple[int, ...], float]
"""Classes: the animals seen in them."""


def add_plumage(timeline: Timeline, records: Records, structure: Structure) -> None:
    cycle = structure.cycle
    if cycle.sexes == 1 and not structure.male_share:
        return
    adults = cycle.classes(ADULT, MALE)
    groups = (adults, tuple(at for at in range(cycle.size) if at not in adults))
    for year, male_like, female_like in records.plumage["year", "male_like", "female_like"].rows():
        if year in timeline.years:
            sample = Sample(0.0, False, groups, (male_like, female_like), "plumage")
            timeline.samples[year - timeline.years[0]].append(sample)


def add_classified(timeline: Timeline, records: Records, structure: Structure) -> None:
    unused, by_month = [], defaultdict(list)
    for (year, date), rows in records.classified.group_by("year", "date", maintain_order=True):
        t = year - timeline.years[0]
        time = 0.0 if date is None else max(years_between(timeline.starts[t], date), 0.0)
        has_bred = date is not None and time >= timeline.breeding[t]
        named = rows["ages", "sexes", "count"].rows()
        apart = _apart([(_joined(ages, sexes, structure.cycle, has_bred), count) for ages, sexes, count in named])
        if len(apart) > 1 and sum(apart.values()) > 0:
            for part in _males_apart(apart, structure.cycle):
                timeline.samples[t].append(Sample(time, has_bred, tuple(part), tuple(part.values())))
        else:
            unused.append(year)
        by_month[date and date.month].append((year, {at for classes in apart for at in classes}))
    if unused:
        text = f"Some classified animals of {year_list(sorted({*unused}))} are not used: a month needs two classes."
        timeline.notes[text] = True
    fuller = {year for alike in by_month.values() for year, own in alike if any(own < other for _, other in alike)}
    if lacking := sorted(fuller - {*unused}):
        text = (
            f"Samples of {year_list(lacking)} lack a class that other years have, so it is taken as not looked for. "
            "If none were seen, add a row with a count of 0."
        )
        timeline.notes[text] = True
    if None in by_month:
        text = "Classified animals with only a year are taken as seen at the census. If they were not, give `month`."
        timeline.notes[text] = True


def _males_apart(groups: Groups, cycle: LifeCycle) -> list[Groups]:
    """Males against the rest, and then each of those within itself, as separate samples.

    Males often keep apart, so their share is far noisier than that of the young who follow their mothers.
    """
    males = {classes: n for classes, n in groups.items() if all(cycle.ages <= at < cycle.size for at in classes)}
    rest = {classes: n for classes, n in groups.items() if classes not in males}
    between: Groups = {sum(side, ()): sum(side.values()) for side in (males, rest) if side}
    return [part for part in (between, males, rest) if len(part) > 1 and any(part.values())]


def _joined(ages: str, sexes: str, cycle: LifeCycle, has_bred: bool) -> frozenset[int]:
    """The classes of a group such as ages `1+;1` with sexes `female;male`, whose parts go in pairs."""
    age_parts, sex_parts = ages.split(";"), sexes.split(";")
    pairs = [(age, sex) for age in age_parts for sex in sex_parts]
    if len(age_parts) == len(sex_parts):
        pairs = list(zip(age_parts, sex_parts, strict=True))
    return frozenset(at for age, sex in pairs for at in cycle.classes(Ages.read(age), SEXES.get(sex), has_bred))


def _apart(groups: list[tuple[frozenset[int], float]]) -> Groups:
    """Groups that share no class, from the narrowest up.

    One that spans narrower ones, as unsexed adults do, is shared among them, or left out if it spans them all.
    """
    kept: dict[frozenset[int], float] = {}
    for classes, count in sorted(groups, key=lambda group: len(group[0])):
        touching = [other for other in kept if other & classes]
        within = sum(kept[other] for other in touching)
        if len(touching) == len(kept) > 1:
            continue
        if len(touching) > 1 and within and classes == frozenset().union(*touching):
            kept |= {other: kept[other] * (1 + count / within) for other in touching}
        else:
            kept[classes.union(*touching)] = count + sum(kept.pop(other) for other in touching)
    return {tuple(sorted(classes)): count for classes, count in kept.items()}
