"""Which events are zeros: those that looked for the species, and have no record that is or may be of it."""

import re
from collections import defaultdict

from stifftail.core.kinds import code_of, fold
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import Record, Table, warn
from warehouse.loading.readers.darwin_core import names
from warehouse.loading.readers.darwin_core.cancelled_events import PROTOCOL, was_called_off
from warehouse.loading.readers.darwin_core.events import SURVEY_TERMS, Event
from warehouse.loading.readers.darwin_core.quantities import COUNT, count_term, is_absence
from warehouse.loading.readers.darwin_core.selection import TAXON_TERMS, Filter, Selection, comparable, listed

TARGET, EXCLUDED, ABSENT = "targettaxonomicscope", "excludedtaxonomicscope", "absenttaxa"
FULLY_REPORTED = "istaxonomicscopefullyreported"
CLASS_FIELDS = {"sex": "sex", "lifestage": "age"}
# What parts the taxa of a list: the " | " of "Anatidae | Rallidae".
TAXON_BREAK = re.compile(r"\s*[|;]\s*|,\s*(?=[A-Z][a-z]+(?: [a-z]+)?\s*(?:,(?! ?\d)|$))")
OTHER_PROTOCOL = "the species is never recorded under its protocol"
OVERRULE = "If such events are zeros, set `empty_events: zero`."


class Zeros:
    def __init__(self, events: list[Event], table: Table, selection: Selection, source: Source) -> None:
        self.events, self.selection, self.source = events, selection, source
        self.count = count_term(source)
        self.kept = set(selection.kept)
        found = {record for record in selection.kept if not is_absence(record, self.count)}
        self.counted = {event for event in events if found.intersection(event.occurrences)}
        self.counted_below = {event.parent for event in self.counted}
        self.event_terms = {term for term in table.terms if any(record[term] for record in table.records)}
        self.proven_scopes = {record[TARGET] for record in selection.of_species}
        with_species = [event.record for event in events if any(map(selection.is_species, event.occurrences))]
        self.proven_protocols = {comparable(record[PROTOCOL]) for record in (*selection.of_species, *with_species)}
        self.examples = {test.header: self._example(test) for test in selection.filters if test.keeps}

    def add(self) -> list[Record]:
        """Write a zero or a reason in each event, and return the zeros that the filters keep."""
        zeros, doubts = [], defaultdict(list)
        for event in self.events:
            record = event.record
            record[COUNT] = ""
            for test in self.selection.of_taxon:
                if test.keeps:
                    record[test.term] = self.examples[test.header] or "".join(test.stated[:1])
            if event.has_children or self.kept.intersection(event.occurrences):
                continue  # A parent only groups other events, and was no survey of its own.
            failed = [test for test in self.selection.others if not test.passes(record)]
            if any(record[test.term] or not test.keeps or not self.examples[test.header] for test in failed):
                record[self.count] = "0" if not any(map(self.selection.is_species, event.occurrences)) else ""
                continue  # The load sets it aside by that filter.
            reason, doubt = self._why_no_zero(event, failed)
            for test in failed:
                record[test.term] = self.examples[test.header]
            if reason:
                record.set_aside = reason
                record.replaced.setdefault(self.count, []).append("0")  # A correction may know it as a zero.
                doubts[doubt].append(record)
            else:
                record[self.count] = "0"
                zeros.append(record)
        if self.source.kind == "counts":
            for doubt, records in doubts.items():
                if doubt:
                    warn(records, doubt)
            self._warn_of_protocols()
            self._fill_population(zeros)
        return zeros

    def _example(self, test: Filter) -> str:
        """A value that passes the filter and is in the file, so that a misspelt filter still matches no row."""
        return next((record[test.term] for record in self.selection.occurrences if test.passes(record)), "")

    def _why_no_zero(self, event: Event, blank: list[Filter]) -> tuple[str, str]:
        """The reason for the ledger, and any warning. Both are empty for a zero."""
        if self.source.empty_events == "not_counted":
            return "no occurrence, and `empty_events` is not_counted", ""
        if self.source.empty_events == "zero":
            return "", ""
        seen = [record for record in event.occurrences if not is_absence(record, self.count)]
        if any(map(self.selection.may_be_species, seen)):
            return "has an occurrence that may be of the species", ""
        for record in filter(self.selection.is_species, seen):
            failed = [test for test in self.selection.others if not test.passes(record)]
            if not any(_is_other_class(record, test) for test in failed):
                return "its occurrences are filtered out", (
                    f"The event has the species, but only in rows filtered out by {failed[0].header}, "
                    f"so it is neither a count nor a zero. {OVERRULE}"
                )
        if event.parent in self.counted and event.parent not in self.counted_below:
            return "the species is recorded for its parent event", (
                f"The species is recorded only for the parent event, so its sub-events are not zeros. {OVERRULE}"
            )
        for test in blank:
            describes_survey = test.term in SURVEY_TERMS or test.term in self.event_terms
            is_mixed = test.term in self.event_terms or not all(map(test.passes, self.selection.occurrences))
            if describes_survey and is_mixed:
                return f"has no {test.header} to filter by", (
                    f"The event has no occurrence of the species and no {test.header}, so it may be outside "
                    f"`where`, and is not read as a zero. {OVERRULE}"
                )
        is_stated_absent = any(
            self.selection.is_species(record) and is_absence(record, self.count) for record in event.occurrences
        )
        if not is_stated_absent and not self._was_sought(event.record):
            return "the species is outside the survey's scope", (
                "The event's taxonomic scope does not show that the species was sought and would have been "
                f"reported, so it is not read as a zero. {OVERRULE}"
            )
        if not is_stated_absent and self._has_other_protocol(event.record):
            return OTHER_PROTOCOL, ""
        return "", ""

    def _has_other_protocol(self, event: Record) -> bool:
        """Whether nothing shows that its method finds the species: no record, no Humboldt term and no `where`."""
        is_chosen = PROTOCOL in map(fold, self.source.where)
        if self.source.kind != "counts" or is_chosen or event[TARGET] or self._lists_species(event[ABSENT]):
            return False
        if not event[PROTOCOL] or not self.proven_protocols or was_called_off(event):
            return False
        return comparable(event[PROTOCOL]) not in self.proven_protocols

    def _warn_of_protocols(self) -> None:
        others = [event.record for event in self.events if event.record.set_aside == OTHER_PROTOCOL]
        warn(
            others,
            f"The species is never recorded under samplingProtocol {listed([record[PROTOCOL] for record in others])}, "
            "so such events are not read as zeros. List the protocols that would find it in "
            "`where: {samplingProtocol: ...}`.",
        )

    def _was_sought(self, event: Record) -> bool:
        """Whether the Humboldt extension's terms show that the species was sought. An event without them passes."""
        if self._lists_species(event[ABSENT]):
            return True
        if event[FULLY_REPORTED].lower() in ("false", "0", "no", "f") or self._lists_species(event[EXCLUDED]):
            return False
        return not event[TARGET] or event[TARGET] in self.proven_scopes or self._lists_species(event[TARGET])

    def _lists_species(self, cell: str) -> bool:
        return any(
            taxon.lower() in self.selection.ranks or any(names.covers(taxon, name) for name in self.selection.names)
            for taxon in TAXON_BREAK.split(cell)
            if taxon
        )

    def _fill_population(self, zeros: list[Record]) -> None:
        """Name the population of each zero. An event has one row, so it can be a zero for only one."""
        term = fold(self.source.header_of("population"))
        populations = {record[term] for record in self.selection.kept}
        if term not in TAXON_TERMS or not populations:
            return
        if len(populations) == 1:
            for record in zeros:
                record[term] = min(populations)
        else:
            warn(
                self.selection.kept[:1],
                f"The population is read from {self.source.columns['population']}, so a species gets no zero in an "
                "event that has another. Use `split_by`, or one source for each species.",
            )


def keep_absences(selection: Selection, count: str) -> None:
    """Keep recorded absences, in a file with no event table, from filters on a sex, age or status that they lack."""
    about_animals = (*CLASS_FIELDS, "occurrencestatus", "behavior", "organismquantitytype", "vitality")
    lost = defaultdict(list)
    for record in selection.of_species:
        failed = [test for test in selection.others if not test.passes(record)]
        if not failed or not is_absence(record, count) or not all(test.term in about_animals for test in failed):
            continue
        if selection.kept and all(test.keeps and not record[test.term] for test in failed):
            for test in failed:
                record[test.term] = selection.kept[0][test.term]
            detail = f"It is a recorded absence, so it is kept as a zero although its {failed[0].header} is blank."
            lost[detail].append(record)
        elif failed[0].term == "occurrencestatus":
            detail = f"The filter on {failed[0].header} sets aside a recorded absence. Remove it to keep the zeros."
            lost[detail].append(record)
    for detail, records in lost.items():
        warn(records, detail)


def _is_other_class(record: Record, test: Filter) -> bool:
    """Whether the animals are surely of another sex or age than the filter wants: then there were none of those."""
    if test.term not in CLASS_FIELDS:
        return False
    code = code_of(CLASS_FIELDS[test.term], record[test.term])
    wanted = {code_of(CLASS_FIELDS[test.term], value) for value in test.values} if test.keeps else set()
    return code not in (None, "unknown", *wanted)
