"""The age at ringing of each of a MARK file's groups. Groups need not be ages, so several may share one."""

from stifftail.core.kinds import code_of
from stifftail.study.sources import Source
from warehouse.loading.readers.grid import UnreadableError
from warehouse.loading.readers.mark.statements import Input


def states_age(source: Source) -> bool:
    return "age" in source.set or bool(source.columns.get("age"))


def tidy_age(age: str, source: Source) -> str:
    """The age as staging will read it, after the source's `values`."""
    meanings = {written.strip().lower(): meaning for written, meaning in source.values.get("age", {}).items()}
    meaning = meanings.get(age.strip().lower(), age) or "unknown"
    return code_of("age", meaning) or meaning


def group_ages(source: Source, found: Input, numbers: list[int], advice: str = "") -> list[str]:
    """The ages of the groups with these numbers: from `groups`, or else from labels that name an age."""
    labelled = [_age_in(found.labels.get(number, "")) for number in numbers]
    if sexes := [age for age in source.groups if code_of("sex", tidy_age(age, source)) in ("male", "female")]:
        raise UnreadableError(
            f'`groups` lists ages at ringing, and "{sexes[0]}" is a sex. Groups may share an age: '
            "`groups: [adult, adult]`."
        )
    if len(source.groups) == len(numbers):
        return source.groups
    if not source.groups and all(labelled):
        return [str(age) for age in labelled]
    if not source.groups and (len(numbers) == 1 or ("age" in source.set and found.declared_groups == len(numbers))):
        return [source.set.get("age", "adult")] * len(numbers)
    labels = f" ({', '.join(found.labels[number] for number in sorted(found.labels))})" if found.labels else ""
    raise UnreadableError(
        f"It has {len(numbers)} group(s){labels}. List each one's age, such as `groups: [adult, immature]`, "
        f"or `groups: [adult, adult]` for groups of one age.{advice}"
    )


def label_doubts(source: Source, found: Input, numbers: list[int], ages: list[str]) -> list[str]:
    return [
        f'Group {number} is labelled "{found.labels[number]}", but is read as {age}. Check the order of `groups`.'
        for number, age in zip(numbers, ages, strict=True)
        if _age_in(found.labels.get(number, "")) not in (None, tidy_age(age, source))
    ]


def _age_in(label: str) -> str | None:
    """The one age that a label names, as "Adult males" does. A single letter may mean anything."""
    words = [word for word in label.replace("_", " ").split() if len(word) > 1]
    ages = {code_of("age", word) for word in words} & {"adult", "immature"}
    return ages.pop() if len(ages) == 1 else None
