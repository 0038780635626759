"""Darwin Core occurrences as counts or removals, joined to their events. An event with none is a zero."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from stifftail.core.kinds import KINDS, LIKELY_HEADERS, fold
from stifftail.study.sources import Source, Unpivot
from warehouse.loading.readers.added_columns import REPLACED, SET_ASIDE
from warehouse.loading.readers.darwin_archive import read_archive
from warehouse.loading.readers.darwin_archive.tables import CORE_ID, Archive, Record, Table
from warehouse.loading.readers.darwin_core import cancelled_events, sites, visits
from warehouse.loading.readers.darwin_core.ages_and_sexes import add_classes
from warehouse.loading.readers.darwin_core.eggs_and_carcasses import leave_out_lifeless
from warehouse.loading.readers.darwin_core.events import DATE, Event, add_date, join, join_key, learn_from_occurrences
from warehouse.loading.readers.darwin_core.quantities import COUNT, add_counts, count_term, is_absence
from warehouse.loading.readers.darwin_core.selection import Selection, check_species
from warehouse.loading.readers.darwin_core.zeros import Zeros, keep_absences
from warehouse.loading.readers.grid import Grid, UnreadableError, made_grid


def read_darwin_core(path: Path, source: Source) -> list[Grid]:
    if source.kind not in ("counts", "removals"):
        raise UnreadableError("Darwin Core is read as counts or removals. Change `kind`.")
    return _Reading(read_archive(path, source), source).grids()


class _Reading:
    """One source's reading of one archive. Each step fills cells and says which columns hold what."""

    def __init__(self, archive: Archive, source: Source) -> None:
        self.archive, self.source = archive, source
        self.tables = [table for table in (archive.events, archive.occurrences) if table]
        self.records = [record for table in self.tables for record in table.records if not record.set_aside]
        self.terms = {term: written for table in self.tables for term, written in table.terms.items()}
        self.terms |= {COUNT: "individualCount", DATE: "eventDate"}
        self.columns: dict[str, str | None] = {"date": "eventDate"}
        self.columns |= {part: None for part in ("year", "month", "day") if part in KINDS[source.kind].fields}
        self.site = sites.site_term(self.records)

    def grids(self) -> list[Grid]:
        archive, source, occurrences = self.archive, self.source, self.archive.occurrences
        events = join(archive.events, occurrences) if archive.events else []
        for record in occurrences.records:
            add_date(record)
        for event in events:
            if not event.has_children:
                learn_from_occurrences(event)
        filled_sites = self._fill_sites()
        selection = Selection(source, occurrences)
        check_species(selection, occurrences)
        add_counts(selection.occurrences, selection.kept, source, archive.has_measurements)
        zeros = self._add_zeros(events, selection)
        visits.warn_of_repeats(selection.kept)
        visits.warn_of_parent_totals(events, selection.kept, self._site_read(), count_term(source))
        visits.settle_totals(selection.kept, self._event_key(), count_term(source), source.kind == "removals")
        settings: dict[str, Any] = selection.settings() | {"date_order": archive.date_order}
        if source.kind == "counts":
            self.columns["count"] = "individualCount"
            leave_out_lifeless(selection.kept, source)
            self._choose_visit(events, selection.kept)
            if "site" not in (*source.columns, *source.set):
                visits.warn_of_wide_sites(selection.kept, self._site_read(), count_term(source))
        else:
            classes = add_classes(selection.occurrences, selection.kept, source)
            self.terms |= {header: header for header in classes}
            self.columns["total"] = "individualCount"
            settings["unpivot"] = Unpivot(columns=classes)
        if self.site:
            self.columns["site"] = self.terms[self.site]
            if filled_sites:
                sites.warn_of_sites(filled_sites, [*selection.kept, *zeros], self.site, self.terms)
        if not self._may_hold_populations(selection.kept):
            self.columns["population"] = None
        return [grid for table in self.tables for grid in self._grids(table, settings | {"columns": self.columns})]

    def _add_zeros(self, events: list[Event], selection: Selection) -> list[Record]:
        """Write a zero in each event that sought the species and found none, and return those events."""
        source, count = self.source, count_term(self.source)
        zeros = Zeros(events, self.archive.events, selection, source).add() if self.archive.events else []
        if source.kind != "counts":
            return zeros
        if not self.archive.events:
            keep_absences(selection, count)
        # Not `selection.kept`, which lacks the absences that were let through a filter just now.
        stated = [r for r in selection.of_species if is_absence(r, count) and selection.passes_others(r)]
        cancelled_events.drop_unsurveyed([*zeros, *stated], count)
        return [record for record in zeros if not record.set_aside]

    def _fill_sites(self) -> dict[Record, str]:
        if self.source.kind != "counts" or "site" in (*self.source.columns, *self.source.set):
            return {}
        term = self.site or "locality"
        filled = sites.fill_sites(self.records, term)
        if filled:
            self.site = term
            self.terms.setdefault(term, term)
        return filled

    def _site_read(self) -> str:
        return fold(self.source.header_of("site") or self.site or "")

    def _event_key(self) -> str:
        """The term that names an occurrence's event. The `id` of an occurrence core names only the record."""
        events, occurrences = self.archive.events, self.archive.occurrences
        if not events or (self.archive.has_occurrence_core and "eventid" in self.terms):
            return "eventid"
        return join_key(events, occurrences)

    def _choose_visit(self, events: list[Event], kept: list[Record]) -> None:
        visit = self._event_key()
        if "visit" not in (*self.source.columns, *self.source.set):
            site = self._site_read()
            if visits.add_visits(events, visit, kept, site):
                visit = self.terms[visits.VISIT] = visits.VISIT
            visits.warn_of_visits_apart(kept, visit, site, count_term(self.source))
        elif fold(self.source.header_of("visit")) == "eventid" and "eventid" not in self.terms:
            self.terms["eventid"] = "eventID"  # The warnings name it, though an archive may have only an id.
            for record in self.records:
                record.cells["eventid"] = record[CORE_ID]
        self.columns["visit"] = self.terms.get(visit)

    def _may_hold_populations(self, kept: list[Record]) -> bool:
        """Whether a column may name populations. A download's `species` and `country` matter only if they vary."""
        likely = [term for term in LIKELY_HEADERS["population"].split() if term in self.terms]
        varies = any(len({record[term] for record in kept}) > 1 for term in likely)
        return "population" in self.terms or varies or not likely

    def _grids(self, table: Table, settings: dict[str, Any]) -> list[Grid]:
        rows = defaultdict(list)
        for record in table.records:
            replaced = {self.terms[term]: before for term, before in record.replaced.items() if term in self.terms}
            notes = [record.set_aside, json.dumps(replaced, ensure_ascii=False) if replaced else ""]
            rows[record.file.path].append((record.row, [*(record[term] for term in self.terms), *notes]))
        grids = []
        for file in table.files:
            grid = made_grid([*self.terms.values(), SET_ASIDE, REPLACED], rows[file.path], **settings)
            grid.path, grid.remarks = file.path, file.remarks
            grids.append(grid)
        return grids
