"""Which occurrences add up, and which are already inside another's number."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable

from warehouse.loading.readers.added_columns import VISIT
from warehouse.loading.readers.darwin_archive.tables import Record, warn
from warehouse.loading.readers.darwin_core import names
from warehouse.loading.readers.darwin_core.events import DATE, Event
from warehouse.loading.readers.darwin_core.quantities import whole
from warehouse.loading.readers.darwin_core.selection import SPECIES, listed
from warehouse.loading.readers.darwin_core.sites import coordinates, spread_km

INCLUSIVE = "isleastspecifictargetcategoryquantityinclusive"
WIDEST_SITE_KM = 10
"""Counts further apart than this are unlikely to be of one flock."""
SCOPE_TERMS = ("sex", "lifestage", "reproductivecondition", "behavior", "vitality", "caste", "infraspecificepithet")


def add_visits(events: list[Event], key: str, kept: list[Record], site: str) -> bool:
    """Put the sections of one event under one visit. Returns whether there are any."""
    if not any(event.is_section for event in events):
        return False
    for event in events:
        top, depth = event, 0
        while top.is_section and top.parent:
            top, depth = top.parent, depth + 1
        # A parent's own number may be the total of its sections, so the two are not added.
        for record in (event.record, *event.occurrences):
            record.cells[VISIT] = f"{top.record[key]}, level {depth}" if depth else top.record[key]
    shared = _groups(kept, lambda record: (record[VISIT], record[site], record[DATE]))
    warn(
        [record for group in shared if len({record[key] for record in group}) > 1 for record in group],
        "Sub-events with no date or place of their own are taken as parts of their parent's visit, and are added "
        "up. If they are repeat counts of the same animals, set `columns: {visit: eventID}`.",
    )
    return True


def warn_of_visits_apart(kept: list[Record], visit: str, site: str, count: str) -> None:
    """Warn of events of one site and date that may cover different ground, since only the highest is used."""
    counted = [record for record in kept if record[visit] and whole(record[count]) and not record.set_aside]
    siblings: list[Record] = []
    scattered: list[Record] = []
    for group in _groups(counted, lambda record: (record[site], record[DATE])):
        if len({record[visit] for record in group}) < 2:
            continue
        if len({coordinates(record) for record in group} - {""}) > 1:
            scattered += group
        elif group[0]["parenteventid"] and len({record["parenteventid"] for record in group}) == 1:
            siblings += group
    warn(
        scattered,
        "Events of one site and date have different coordinates, and only the highest is used. If they add up, set "
        "`columns: {visit: eventDate}`. If they are repeat counts, set `columns: {visit: eventID}`.",
    )
    warn(
        siblings,
        "Sub-events of one parent share a site and date, and only the highest is used. If they add up, set "
        "`columns: {visit: parentEventID}`. If they are repeat counts, set `columns: {visit: eventID}`.",
    )


def warn_of_wide_sites(kept: list[Record], site: str, count: str) -> None:
    """Warn of a site whose name may cover a county or two ponds, since only its highest count is used."""
    counted = [record for record in kept if record[site] and whole(record[count]) and not record.set_aside]
    wide: list[Record] = []
    widest = 0.0
    for group in _groups(counted, lambda record: record[site]):
        # Counts of a single date have their own warnings.
        if len({record[DATE] for record in group}) > 1 and (spread := spread_km(group)) > WIDEST_SITE_KM:
            wide += group
            widest = max(widest, spread)
    warn(
        wide,
        f"Counts at {listed([record[site] for record in wide])} are up to {widest:,.0f} km apart. They are read as one "
        "site, of whose repeat counts only the highest is used. If they are different places, set "
        "`columns: {site: [decimalLatitude, decimalLongitude]}`. If the site is right, name its column there.",
    )


def warn_of_parent_totals(events: list[Event], kept: list[Record], site: str, count: str) -> None:
    """Warn of a parent event's count that is added to those of its sub-events because their sites differ."""
    counted = {record for record in kept if whole(record[count])}
    doubtful = {
        above: None
        for event in events
        if event.parent
        for above in event.parent.occurrences
        if above in counted and any(own in counted and own[site] != above[site] for own in event.occurrences)
    }
    warn(
        list(doubtful),
        "Both this event and its sub-events at other sites have counts, and all are used. "
        "If this one is their total, exclude the row in corrections.csv.",
    )


def settle_totals(kept: list[Record], key: str, count: str, keep_classes: bool) -> None:
    """Where the Humboldt extension says that one record is an event's total, the others must not be added to it.

    With `keep_classes` they stay, for their ages and sexes, and the total is cut to what they leave over.
    """
    unclear: list[Record] = []
    exceeded: list[Record] = []
    suspect: list[Record] = []
    reduced: list[Record] = []
    with_event = [record for record in kept if record[key]]
    for group in _groups(with_event, lambda record: (record[key], names.parse(record[SPECIES]).words[:2])):
        stated = group[0][INCLUSIVE].lower()
        is_inclusive = stated in ("true", "1", "yes", "t")
        if len(group) < 2 or (stated and not is_inclusive):
            continue
        total = min(group, key=lambda record: len(_scopes(record)))
        parts = [record for record in group if _scopes(record) > _scopes(total)]
        if len(parts) < len(group) - 1:
            if is_inclusive:
                unclear += group
            continue
        number, in_parts = whole(total[count]), sum(whole(part[count]) or 0 for part in parts)
        if not is_inclusive:
            if number and number == in_parts and len(parts) > 1:
                suspect.append(total)
        elif keep_classes and number is not None and in_parts <= number:
            total[count] = str(number - in_parts)
            reduced.append(total)
        else:
            if in_parts > (number or 0):
                exceeded.append(total)
            for part in parts:
                part.set_aside = "included in its event's total"
    warn(unclear, "The event's total is said to be in one record, but none stands out, so all are added. Check them.")
    warn(exceeded, "The event's total is less than the records it is said to include. The total is used; check it.")
    warn(reduced, "The event's total includes its other records, so only the rest of it is counted in this row.")
    warn(
        suspect,
        "The count equals the sum of the event's records by sex, age or subspecies, and is added to them. "
        "If it is their total, exclude the row in corrections.csv.",
    )


def warn_of_repeats(kept: list[Record]) -> None:
    def identity(record: Record) -> tuple[str, ...]:
        return record["occurrenceid"], record["eventid"], record[DATE], record["sex"], record["lifestage"]

    uses = Counter(identity(record) for record in kept if record["occurrenceid"])
    warn(
        [record for record in kept if uses[identity(record)] > 1],
        "Rows share an occurrenceID, and each is used. If one is a copy, exclude it in corrections.csv.",
    )


def _scopes(record: Record) -> set[tuple[str, str]]:
    scopes = {(term, record[term].lower()) for term in SCOPE_TERMS if record[term]}
    return scopes | {("infraspecificepithet", word) for word in names.parse(record[SPECIES]).words[2:]}


def _groups(records: Iterable[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return list(groups.values())
