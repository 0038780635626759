"""Put the samples of live animals on a timeline, and in the classes of the life cycle."""

from collections import defaultdict

from models_bayes.fitting.results import Note
from models_bayes.population.life_cycle import MALE, SEXES, LifeCycle
from models_bayes.population.process.calendar import years_between
from models_bayes.population.process.records import Records
from models_bayes.population.process.structure import Structure
from models_bayes.population.process.timeline import Sample, Timeline
from stifftail.core.ages import ADULT, Ages
from stifftail.core.messages import Message

Groups = dict[tuple[int, ...], float]
"""The number of animals seen in each group of classes."""


def add_plumage(timeline: Timeline, records: Records, structure: Structure) -> None:
    """Add each winter's male-like and female-like animals as a sample of adult males against the rest."""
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
    """Add each month's classified animals as samples, and note the years in which some cannot be used."""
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
        timeline.notes.append(Note(Message("classified_unused", years=sorted({*unused})), is_caveat=True))
    fuller = {year for alike in by_month.values() for year, own in alike if any(own < other for _, other in alike)}
    if lacking := sorted(fuller - {*unused}):
        timeline.notes.append(Note(Message("class_not_sought", years=lacking), is_caveat=True))
    if None in by_month:
        timeline.notes.append(Note(Message("classified_undated"), is_caveat=True))


def _males_apart(groups: Groups, cycle: LifeCycle) -> list[Groups]:
    """Split a survey into three samples: males against the rest, the classes of males, and the classes of the rest.

    Males often keep apart, so their share is far noisier than that of the young, who follow their mothers.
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
    """Make the groups of one survey disjoint, working from the narrowest up.

    A group that spans narrower ones, as unsexed adults do, is shared among them, or left out if it spans them all.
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
