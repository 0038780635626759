"""The ages and sexes of removed animals, from the words or tallies in lifeStage and sex."""

import re
from collections import Counter, defaultdict

from stifftail.core.kinds import code_of
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import Record, warn
from warehouse.loading.readers.darwin_core.quantities import count_term, whole

# A class and then its number: '"male":2' or "male = 2".
CLASS_THEN_NUMBER = re.compile(r'([^\W\d][\w ]*)"? ?[:=] ?(\d+)')
# A number and then its class: "2 female" of "1 male | 2 female".
NUMBER_THEN_CLASS = re.compile(r"(?:^|[|;,] *)(\d+) +([^\W\d]{3}[\w ]*)")


def tally(text: str, total: int) -> Counter[str]:
    """Animals by class, from `{"male":1, "male":2}`, `1 male | 2 female`, or one word for them all."""
    pairs = CLASS_THEN_NUMBER.findall(text) or [(name, count) for count, name in NUMBER_THEN_CLASS.findall(text)]
    if text and not pairs:
        pairs = [(text, total)]
    counts: Counter[str] = Counter()
    for name, count in pairs:
        counts[name.strip().lower()] += int(count)
    return counts


def add_classes(records: list[Record], kept: list[Record], source: Source) -> dict[str, dict[str, str]]:
    """Give each occurrence a column for each age and sex, and return what each column stands for."""
    classes = {"unknown / unknown": {"age": "unknown", "sex": "unknown"}}
    term, is_kept = count_term(source), set(kept)
    readings = defaultdict(list)
    for record in records:
        cells, reading = _cross(record, whole(source.set.get("total") or record[term]) or 0)
        if reading and record in is_kept:
            readings[reading].append(record)
        for (age, sex), count in cells.items():
            # Every row gets every column, so the larvae of a species that is filtered out must not add one.
            if record in is_kept or (code_of("age", age) and code_of("sex", sex)):
                classes[header := f"{age} / {sex}"] = {"age": age, "sex": sex}
                record.cells[header] = str(count)
    for reading, affected in readings.items():
        warn(affected, f"Sex and life stage are tallied apart. {reading}")
    return classes


def _cross(record: Record, total: int) -> tuple[Counter[tuple[str, str]], str | None]:
    """Animals by age and sex, and what had to be assumed to cross the two tallies."""
    ages, sexes = tally(record["lifestage"], total), tally(record["sex"], total)
    ages += Counter(unknown=total - ages.total())
    if len(sexes) == 1 and sexes.total() == ages.total():
        return Counter({(age, next(iter(sexes))): count for age, count in ages.items()}), None
    cells = Counter({(age, "unknown"): count for age, count in ages.items()})
    if not sexes:
        return cells, None
    sexed = next(iter(ages)) if len(ages) == 1 else "adult"
    fits = sexes.total() <= ages[sexed] if len(ages) == 1 else sexes.total() == ages[sexed]
    if not fits:
        return cells, "The sexes are not used."
    cells[sexed, "unknown"] -= sexes.total()
    cells.update({(sexed, sex): count for sex, count in sexes.items()})
    if len(ages) > 1:
        return +cells, "As many are sexed as are adult, so those are taken to be the same animals."
    return +cells, None
