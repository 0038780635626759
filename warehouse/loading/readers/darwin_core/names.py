"""Scientific names: which spellings are one taxon, and which only might be."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache

RANK_MARKS = ("ssp", "ssp.", "subsp", "subsp.", "var.", "f.", "forma")
AUTHOR_PARTICLES = ("de", "del", "della", "da", "di", "du", "van", "von", "der", "den", "la", "le", "et", "ex", "in")
# A Latin epithet, as against an author or a year: "jamaicensis", "c-album".
EPITHET = re.compile(r"[a-zë][a-zë-]+")
# The genus and a subgenus after it: "Anas (Nettion) " of "Anas (Nettion) crecca".
SUBGENUS = re.compile(r"^(\w+) \([A-Z][a-z]+\) (?=[a-z]{3})")
# The end of an authorship: ", 1758)" or " L.".
AUTHORSHIP_END = re.compile(r"(, ?\d{4}|[A-Za-z]\.)\)?$")
# The mark of a hybrid: the " x " of "Oxyura jamaicensis x leucocephala".
HYBRID = re.compile(r"×| x |\bhybrid", re.IGNORECASE)
# The mark of an unsure identification: "cf.", "sp.", "?" or the "/" of "Anas crecca/carolinensis".
UNSURE = re.compile(r"\b(cf|aff|nr|spp?|spec|indet|agg)\b\.?|[?/]")


@dataclass(frozen=True)
class Name:
    words: tuple[str, ...]
    """Genus, species and subspecies, as far as they are given, in lower case and without authors."""
    is_plain: bool
    """Whether the name is neither a hybrid nor an unsure identification, whose words are kept whole."""


@cache
def parse(written: str) -> Name:
    text = SUBGENUS.sub(r"\1 ", " ".join(written.replace("_", " ").split()))
    if text.isupper():
        text = text.capitalize()
    if not text or HYBRID.search(text) or UNSURE.search(text):
        return Name(tuple(text.lower().split()), is_plain=False)
    genus, *rest = text.split()
    if len(rest) == 1 and rest[0].isalpha():  # "Anas Crecca": an author would have a year or a full stop.
        rest = [rest[0].lower()]
    words = [genus.lower()]
    for at, word in enumerate(rest):
        after_mark = at > 0 and rest[at - 1] in RANK_MARKS
        follows_name = len(words) == 1 + sum(earlier not in RANK_MARKS for earlier in rest[:at])
        is_epithet = EPITHET.fullmatch(word) and word not in (*RANK_MARKS, *AUTHOR_PARTICLES)
        if is_epithet and (follows_name or after_mark):
            words.append(word)
    if len(words) == 1 and rest and not AUTHORSHIP_END.search(text):  # A code or a label, such as "Taxon 1".
        return Name(tuple(text.lower().split()), is_plain=False)
    return Name(tuple(words), is_plain=True)


def covers(wanted: str, written: str) -> bool:
    """Whether `written` is the wanted taxon, with any authorship, or a subspecies of it."""
    outer, inner = parse(wanted), parse(written)
    if not (outer.is_plain and inner.is_plain) or len(outer.words) < 2:
        return outer.words == inner.words
    return inner.words[: len(outer.words)] == outer.words


@cache
def may_be(wanted: str, written: str) -> bool:
    """Whether a name that is not the wanted one leaves it open: a vaguer, unsure or shortened name, or a slip."""
    target, other = parse(wanted).words, parse(written)
    if not other.words:
        return True
    if not target or HYBRID.search(written):
        return False
    if not other.is_plain:
        words = UNSURE.sub(" ", " ".join(other.words)).split()
        return target[0] in words and (len(words) == 1 or set(target[:2]) <= set(words))
    if target[: len(other.words)] == other.words:
        return True
    if len(target) < 2 or len(other.words) < 2 or other.words[:2] == target[:2]:
        return False
    if all(whole.startswith(part.rstrip(".")) for whole, part in zip(target[:2], other.words[:2], strict=True)):
        return True  # "A. crecca" or "Ana cre".
    return all(_is_slip(one, two) for one, two in zip(target[:2], other.words[:2], strict=True))


def shares_epithet(wanted: str, written: str) -> bool:
    """Whether two names differ only in the genus, as Anas penelope and Mareca penelope do."""
    one, other = parse(wanted), parse(written)
    return (
        other.is_plain and len(one.words) > 1 and one.words[1:2] == other.words[1:2] and one.words[0] != other.words[0]
    )


def usual_spelling(written: str, spellings: list[str]) -> str:
    """The broadest and then the shortest of the spellings that cover this one."""
    covering = [other for other in spellings if covers(other, written)]
    return min(covering or [written], key=lambda other: (len(parse(other).words), len(other), other))


def _is_slip(one: str, other: str) -> bool:
    """Whether two words differ by one letter that is wrong, missing, added or swapped with the next."""
    same = sum(block.size for block in SequenceMatcher(None, one, other).get_matching_blocks())
    return same >= max(len(one), len(other)) - 1
