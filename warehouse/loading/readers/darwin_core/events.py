"""Join occurrences to their events, and events to their parents."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile

from warehouse.loading.readers.darwin_archive.tables import CORE_ID, Record, Table
from warehouse.loading.readers.darwin_core.sites import COORDINATE_TERMS, SITE_TERMS
from warehouse.loading.readers.grid import UnreadableError

DATE = "eventdate"
DATE_PARTS = ("year", "month", "day")
COORDINATES = tuple(term for terms in COORDINATE_TERMS for term in terms)
SURVEY_TERMS = (
    *(DATE, *DATE_PARTS, *SITE_TERMS, *COORDINATES, "eventid", "parenteventid", "eventtype", "eventtime"),
    *("samplingprotocol", "samplingeffort", "habitat", "fieldnumber", "datasetid", "datasetname", "datasetkey"),
    *("continent", "country", "countrycode", "stateprovince", "county", "municipality", "waterbody", "island"),
)
"""Terms that describe a survey and not an animal, whichever table has them."""
NOT_INHERITED = ("id", CORE_ID, "eventid", "parenteventid", "eventtype", "individualcount", "absenttaxa")


@dataclass(eq=False)
class Event:
    record: Record
    occurrences: list[Record] = field(default_factory=list)
    parent: "Event | None" = None
    has_children: bool = False
    is_section: bool = False
    """Whether it has no date, time or named place of its own, and so is a part of its parent's visit."""


def join_key(events: Table, occurrences: Table) -> str:
    return CORE_ID if CORE_ID in events.terms and CORE_ID in occurrences.terms else "eventid"


def join(events: Table, occurrences: Table) -> list[Event]:
    """Join occurrences to their events. Their blank cells are filled from the event, and an event's from its parent."""
    key = join_key(events, occurrences)
    by_key: dict[str, Event] = {}
    for record in events.records:
        if record.set_aside:
            continue
        if record[key] in by_key or not record[key]:
            raise UnreadableError(
                f"In {record.file.path.name}, the eventID is blank or used twice. Make it unique.", record.row
            )
        by_key[record[key]] = Event(record)
        add_date(record)
    _inherit(by_key)
    for record in occurrences.records:
        if record.set_aside:
            continue
        if record[key] not in by_key:
            raise UnreadableError(
                f'In {record.file.path.name}, no event has the eventID "{record[key]}". Add it.', record.row
            )
        event = by_key[record[key]]
        event.occurrences.append(record)
        record.replaced |= {term: [*before] for term, before in event.record.replaced.items() if not record[term]}
        record.cells = {term: cell for term, cell in event.record.cells.items() if cell} | record.cells
    return list(by_key.values())


def add_date(record: Record) -> None:
    """Fill eventDate from the other terms, where it is blank or they say the same more exactly."""
    parts = [part.removesuffix(".0").zfill(2) for part in takewhile(bool, (record[term] for term in DATE_PARTS))]
    date = "-".join(parts)
    day = record["startdayofyear"]
    if len(parts) < 3 and day.isdecimal() and record["enddayofyear"] in ("", day):
        date = _day_of_year(record["year"], int(day)) or date
    if date.startswith(record[DATE]):
        record[DATE] = date or record["verbatimeventdate"]


def learn_from_occurrences(event: Event) -> None:
    """Fill an event's blank date, place or protocol from its occurrences, of whatever species."""
    for term in SURVEY_TERMS:
        cells = {record[term] for record in event.occurrences}
        if len(cells) == 1 and not event.record[term]:
            event.record[term] = cells.pop()


def _day_of_year(year: str, day: int) -> str:
    if not (year.isdecimal() and 1 <= int(year) < dt.MAXYEAR and 1 <= day <= 366):
        return ""
    date = dt.date(int(year), 1, 1) + dt.timedelta(day - 1)
    return date.isoformat() if date.year == int(year) else ""


def _inherit(by_key: dict[str, Event]) -> None:
    by_id = by_key | {event.record["eventid"]: event for event in by_key.values() if event.record["eventid"]}
    children: defaultdict[Event | None, list[Event]] = defaultdict(list)
    for event in by_key.values():
        parent = by_id.get(event.record["parenteventid"])
        event.parent = None if parent is event else parent
        children[event.parent].append(event)
    done = list(children[None])
    for parent in done:  # The list grows, so that a parent is always filled before its children.
        for child in children[parent]:
            parent.has_children = True
            _take_from_parent(child, parent.record)
            done.append(child)
    if len(done) < len(by_key):
        record = min((event.record for event in set(by_key.values()) - set(done)), key=lambda record: record.row)
        raise UnreadableError(
            f"In {record.file.path.name}, parentEventID leads round in a circle. Correct it.", record.row
        )


def _take_from_parent(child: Event, parent: Record) -> None:
    record = child.record
    skipped = set(NOT_INHERITED)
    is_named = any(record[term] for term in SITE_TERMS)
    child.is_section = not (record[DATE] or record["eventtime"] or is_named)
    # A place is taken whole or not at all: the parent's locationID would make two named ponds one site.
    if is_named:
        skipped |= set(SITE_TERMS)
    if is_named or any(record[term] for term in COORDINATES):
        skipped |= set(COORDINATES)
    if not parent[DATE].startswith(record[DATE]):
        skipped |= set(DATE_PARTS)
    elif "/" not in parent[DATE] and len(record[DATE]) < len("2020-01-31"):
        record[DATE] = parent[DATE]
    for term, cell in parent.cells.items():
        if term not in skipped and not record[term]:
            record[term] = cell
