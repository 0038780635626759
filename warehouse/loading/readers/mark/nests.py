"""MARK's nest survival records: days found, last active and last checked, fate, and the number of such nests."""

from warehouse.loading.readers.grid import Grid, UnreadableError, made_grid
from warehouse.loading.readers.mark.statements import Input


def nest_grid(found: Input) -> Grid:
    width, rows = max(len(found.groups[0].records[0][1]), 5), []
    numbers = [group.number for group in found.groups]
    if len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(numbers) + 1))
    for group_number, group in zip(numbers, found.groups, strict=True):
        for number, words in group.records:
            if len(words) != width:
                raise UnreadableError(
                    f"The nest has {len(words)} values and needs {width}. Is a semicolon missing?", number
                )
            fate = {"0": "survived", "1": "failed"}.get(words[3], words[3])
            rows.append((number, [str(group_number), *words[:3], fate, *words[4:]]))
    covariates = [f"covariate_{number}" for number in range(1, width - 4)]
    return made_grid(["group", "found", "last_active", "last_check", "fate", "count", *covariates], rows)
