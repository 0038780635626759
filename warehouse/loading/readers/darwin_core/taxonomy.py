"""What a file's own taxonomy says of a name that is no species' Latin name: a family, say, or an everyday name."""

import re
from collections import defaultdict

from warehouse.loading.readers.darwin_archive.tables import Record
from warehouse.loading.readers.darwin_core import names
from warehouse.loading.readers.darwin_core.vernacular import LATIN_ENDING, looks_latin, may_be_called, names_an_animal

SPECIES = "scientificname"
NAME_TERMS = (SPECIES, "acceptedscientificname", "acceptednameusage", "verbatimscientificname", "species")
RANK_TERMS = ("kingdom", "phylum", "class", "order", "superfamily", "family", "subfamily", "tribe", "genus")
"""The terms for ranks above the species, the highest first."""
RANK_ENDINGS = {"iformes": "order", "idae": "family", "inae": "subfamily"}
IDENTIFYING_TERMS = (*NAME_TERMS, *RANK_TERMS, "taxonrank", "vernacularname")
INITIAL = re.compile(r"[a-z]\.")
"""Matches a shortened genus, such as the `a.` of `a. acuta`."""

Lineage = dict[str, str]
"""The taxon at each rank, in lower case."""


class Taxonomy:
    def __init__(self, records: list[Record], of_species: list[Record], wanted: list[str]) -> None:
        self.lineages: dict[str, Lineage] = {}
        """The lineage of each genus and higher taxon that the file places."""
        self.latin_names: defaultdict[str, set[str]] = defaultdict(set)
        """The Latin names that the file gives for each lower-case vernacular name."""
        self.wanted = wanted
        self.is_wanted_by_latin_name = any(map(_is_binomial, wanted))
        self._verdicts: dict[tuple[str, ...], bool] = {}
        for record in _distinct(records):
            self._learn(record)
        self.own: defaultdict[str, set[str]] = defaultdict(set)
        """The taxa at each rank that hold the wanted species."""
        for name in filter(_is_binomial, wanted):
            genus = names.parse(name).words[0]
            self._add_own(self.lineages.setdefault(genus, {"genus": genus}))
        for record in _distinct(of_species):
            self._add_own(_stated_lineage(record))

    def leaves_open(self, record: Record) -> bool:
        """Whether the record names no species in Latin, and nothing in the file sets it apart from the wanted one."""
        key = _taxon_cells(record)
        if key not in self._verdicts:
            self._verdicts[key] = self._judge(record)
        return self._verdicts[key]

    def _add_own(self, lineage: Lineage) -> None:
        for rank, taxon in lineage.items():
            self.own[rank].add(taxon)

    def _learn(self, record: Record) -> None:
        lineage = _stated_lineage(record)
        words = _sure_words(record[SPECIES])
        if len(words) > 1 and looks_latin(words[0], words[1]):
            lineage.setdefault("genus", words[0])
            if record["vernacularname"]:
                self.latin_names[record["vernacularname"].lower()].add(record[SPECIES])
        above: Lineage = {}
        for rank in RANK_TERMS:
            if rank in lineage:
                above[rank] = lineage[rank]
                self.lineages.setdefault(lineage[rank], {}).update(above)

    def _judge(self, record: Record) -> bool:
        written = [record[term] for term in NAME_TERMS if record[term]]
        if any(names.HYBRID.search(name) for name in written):
            return False
        name = written[0] if written else record["vernacularname"]
        if not name:
            return False
        if not self.is_wanted_by_latin_name:
            if any(may_be_called(wanted, name) for wanted in self.wanted):
                return True
            # Among everyday names another is another species, but a Latin name may be of any of them.
            return any(map(names_an_animal, self.wanted)) and self._is_latin_species(name)
        is_above_species = record["taxonrank"].lower() in RANK_TERMS
        if not is_above_species and any(map(self._is_latin_species, written)):
            return False
        if latin_names := self.latin_names.get(name.lower()):
            return any(names.covers(wanted, latin) for wanted in self.wanted for latin in latin_names)
        lineage = self._lineage_of_name(name, record["taxonrank"].lower()) | _stated_lineage(record)
        return all(taxon in self.own[rank] for rank, taxon in lineage.items() if rank in self.own)

    def _is_latin_species(self, name: str) -> bool:
        words = _sure_words(name)
        if len(words) < 2:
            return False
        if INITIAL.fullmatch(words[0]):
            return bool(LATIN_ENDING.fullmatch(words[1])) and not names_an_animal(name)
        is_known_genus = self.lineages.get(words[0], {}).get("genus") == words[0]
        has_author = names.AUTHORSHIP_END.search(name) and names.parse(name).is_plain
        return is_known_genus or bool(has_author) or looks_latin(words[0], words[1])

    def _lineage_of_name(self, name: str, stated_rank: str) -> Lineage:
        words = _sure_words(name)
        if len(words) != 1 or names_an_animal(name):
            return {}
        [taxon] = words
        if taxon in self.lineages:
            return self.lineages[taxon]
        if stated_rank in RANK_TERMS:
            return {stated_rank: taxon}
        return {rank: taxon for ending, rank in RANK_ENDINGS.items() if taxon.endswith(ending)}


def _is_binomial(name: str) -> bool:
    parsed = names.parse(name)
    return parsed.is_plain and len(parsed.words) > 1 and not names_an_animal(" ".join(parsed.words[:2]))


def _sure_words(name: str) -> tuple[str, ...]:
    """The words of a name without marks such as `sp.`. None for a choice of genera, as in `Phoca/Halichoerus`."""
    if "/" in name.partition(" ")[0]:
        return ()
    return names.parse(names.UNSURE.sub(" ", name)).words


def _stated_lineage(record: Record) -> Lineage:
    return {rank: record[rank].lower() for rank in RANK_TERMS if record[rank]}


def _taxon_cells(record: Record) -> tuple[str, ...]:
    return tuple(record[term] for term in IDENTIFYING_TERMS)


def _distinct(records: list[Record]) -> list[Record]:
    return list({_taxon_cells(record): record for record in records}.values())
