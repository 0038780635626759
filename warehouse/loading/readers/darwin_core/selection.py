"""Which records a source's `where` and `where_not` keep, once a name stands for all its spellings."""

import unicodedata
from dataclasses import dataclass

from stifftail.core.kinds import fold
from stifftail.errors import suggest
from stifftail.study.sources import Source
from warehouse.loading.readers.darwin_archive.tables import Record, Table, warn
from warehouse.loading.readers.darwin_core import names
from warehouse.loading.readers.darwin_core.taxonomy import NAME_TERMS, RANK_TERMS, SPECIES, Taxonomy
from warehouse.loading.readers.grid import Remark, UnreadableError

TAXON_TERMS = (
    *NAME_TERMS,
    *("genus", "family", "specificepithet", "infraspecificepithet", "vernacularname", "verbatimidentification"),
    *("taxonid", "taxonkey", "specieskey", "acceptedtaxonkey", "scientificnameid", "acceptednameusageid"),
)
MOST_NAMES_SHOWN = 5


def comparable(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).strip().lower()


def listed(values: list[str]) -> str:
    distinct = sorted(set(values))
    shown = ", ".join(f'"{value}"' for value in distinct[:MOST_NAMES_SHOWN])
    return shown + (" and others" if len(distinct) > MOST_NAMES_SHOWN else "")


@dataclass
class Filter:
    header: str
    stated: list[str]
    values: list[str]
    """The stated values, with their other spellings in the file."""
    keeps: bool
    """Whether the filter comes from `where`, and not from `where_not`."""

    def __post_init__(self) -> None:
        self.term = fold(self.header)
        self._comparable = set(map(comparable, self.values))

    def passes(self, record: Record) -> bool:
        return (comparable(record[self.term]) in self._comparable) == self.keeps


class Selection:
    def __init__(self, source: Source, occurrences: Table) -> None:
        self.filters = [
            Filter(header, stated, _widened(header, stated, occurrences.records, spared), keeps)
            for keeps, given, spared in ((True, source.where, {}), (False, source.where_not, source.where))
            for header, stated in given.items()
        ]
        self.of_taxon = [test for test in self.filters if test.term in TAXON_TERMS]
        self.others = [test for test in self.filters if test.term not in TAXON_TERMS]
        self.occurrences = [record for record in occurrences.records if not record.set_aside]
        self.of_species = [record for record in self.occurrences if self.is_species(record)]
        self.kept = [record for record in self.of_species if self.passes_others(record)]
        asked = [name for test in self.of_taxon if test.keeps and test.term in NAME_TERMS for name in test.stated]
        self.names = asked or sorted({record[SPECIES] for record in self.kept} - {""})
        # The genus and whichever higher taxa the species' own records give.
        self.ranks = {record[term].lower() for record in self.of_species for term in RANK_TERMS} - {""}
        self.ranks |= {word for name in self.names for word in names.parse(name).words[:1]}
        everyday_names = sorted({record["vernacularname"] for record in self.of_species} - {""})
        self.taxonomy = Taxonomy(self.occurrences, self.of_species, self.names or everyday_names)

    def is_species(self, record: Record) -> bool:
        return all(test.passes(record) for test in self.of_taxon)

    def passes_others(self, record: Record) -> bool:
        return all(test.passes(record) for test in self.others)

    def may_be_species(self, record: Record) -> bool:
        """Whether a record of another name leaves it open that the species was there."""
        if self.is_species(record) or not all(test.passes(record) for test in self.of_taxon if not test.keeps):
            return False
        is_named = record[SPECIES] or any(record[test.term] for test in self.of_taxon)
        written = [record[term] for term in NAME_TERMS if record[term]]
        if not is_named or record[SPECIES].lower() in self.ranks or self.taxonomy.leaves_open(record):
            return True
        return any(names.covers(name, other) or names.may_be(name, other) for name in self.names for other in written)

    def settings(self) -> dict[str, dict[str, list[str]]]:
        return {
            "where": {test.header: test.values for test in self.filters if test.keeps},
            "where_not": {test.header: test.values for test in self.filters if not test.keeps},
        }


def check_species(selection: Selection, occurrences: Table) -> None:
    """Refuse to add up several species unasked, and say which other names are counted and which are not."""
    asking = [test for test in selection.of_taxon if test.keeps]
    if not asking:
        _refuse_several(selection.kept)
    for test in asking:
        spellings = sorted({record[test.term] for record in selection.occurrences} - {""})
        for name in test.stated:
            is_name = test.term in NAME_TERMS
            if not any(comparable(name) == comparable(s) or (is_name and names.covers(name, s)) for s in spellings):
                detail = f'No occurrence is of "{name}", so any events are read as zeros. {suggest(name, spellings)}'
                row = occurrences.records[0].row if occurrences.records else 1
                occurrences.files[0].remarks.append(Remark("inferred", row, detail))
        if test.term in NAME_TERMS:
            _warn_of_subspecies(test, selection.kept)
    others = [r for r in selection.occurrences if not selection.is_species(r) and selection.passes_others(r)]
    unsure = [record for record in others if selection.may_be_species(record)]
    written = [record[SPECIES] or record["vernacularname"] for record in unsure]
    is_blank = any(not record[test.term] for record in unsure for test in asking)
    warn(
        unsure,
        f"Occurrences named {listed(written)} may be of the species. They are not counted, and do not make a zero. "
        "List each name in `where` to count it, or in `where_not` if it is another."
        + (f" Fill a blank {asking[0].header} in the file." if is_blank else ""),
    )
    moved = [
        record
        for record in others
        if any(names.shares_epithet(name, record[SPECIES]) for name in selection.names)
        and all(test.passes(record) for test in selection.of_taxon if not test.keeps)
        and not selection.may_be_species(record)
    ]
    warn(
        moved,
        f"{listed([record[SPECIES] for record in moved])} is taken as another species. "
        "List it in `where` if it is a synonym, or in `where_not` if it is not.",
    )


def _widened(header: str, stated: list[str], records: list[Record], spared: dict[str, list[str]]) -> list[str]:
    """The stated names, and every other spelling in the file that they cover."""
    if fold(header) not in NAME_TERMS:
        return stated
    asked_for = {comparable(value) for values in spared.values() for value in values}
    spellings = sorted({record[fold(header)] for record in records})
    covered = [other for other in spellings if any(names.covers(name, other) for name in stated)]
    return list(dict.fromkeys([*stated, *(other for other in covered if comparable(other) not in asked_for)]))


def _refuse_several(records: list[Record]) -> None:
    # GBIF gives the accepted species beside a synonym.
    written = sorted({record["species"] or record[SPECIES] for record in records} - {""})
    taxa = {name.words[:2] if name.is_plain else name.words for name in map(names.parse, written)}
    if len(taxa) > 1 and len({record[SPECIES].lower() for record in records} - {""}) != 1:
        shown = ", ".join(written[:MOST_NAMES_SHOWN])
        raise UnreadableError(f"It holds several species ({shown}). Choose with `where: {{scientificName: ...}}`.")


def _warn_of_subspecies(test: Filter, kept: list[Record]) -> None:
    stated = {names.parse(name).words for name in test.stated}
    below = [record for record in kept if names.parse(record[test.term]).words not in stated]
    warn(
        below,
        f"{listed([record[test.term] for record in below])} is counted with its species. "
        "List it in `where` to confirm that, or in `where_not` to leave it out.",
    )
