"""What a header suggests of a column that is not read. It drives warnings, never a silent reading."""

import re
from typing import Literal

from stifftail.core.kinds import PERCENT_HEADER, RUNNING_HEADER, SPECIES_HEADER, fold, plain

Role = Literal["identity", "circumstance", "part"]

_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
"""Matches the place before the S of `subSite`."""
_IDENTITY = re.compile(
    r"(animal|carcass|individual|specimen|deer|bird|ear|pit|kill|cull|record|unique)?"
    r"(tag|id|ring|band|chip|ref|reference|bague|bracelet|wildmarke|ohrmarke)(no|nr|num|number|id|code)?"
    r"|(animal|carcass|individual|specimen|seal|larder)(no|nr|num|number|code)"
)
"""Matches a folded header that identifies an animal, such as `tagno` or `carcassid`."""
_CIRCUMSTANCE = re.compile(
    r"(visit|week|round|repeat|replicate|pass|day|date|time|hour|minute|start|end|duration|effort|method|survey"
    r"|observer|counter|recorder|surveyor|volunteer|initial|team|crew|warden|ranger|stalker|hunter|shooter|gun"
    r"|cartridge|licence|quota|source|scheme|weather|wind|rain|cloud|sky|temp|temperature|tide|ice|snow|level|light"
    r"|condition|visibility|disturbance|accuracy|quality|coverage|note|comment|remark|detail|description"
    r"|observateur|compteur|meteo|maree|heure|remarque|commentaire|visite|passage|beobachter|zahler|wetter|uhrzeit"
    r"|bemerkung|bemerkungen|waarnemer|teller|weer|tijd|opmerking|opmerkingen|observador|hora|nota|observacione)s?"
    r"|by|who|obs"
)
"""Matches a word for how, when or by whom a record was made, such as `weather`."""
_PART = re.compile(
    r"(sub)?-?(site|sector|section|area|zone|unit|plot|block|compartment|beat|haul|haulout|colony|roost|beach|bay|cove"
    r"|island|islet|skerry|pond|pool|lake|marsh|reach|transect|route|station|location|locality|place|county|region"
    r"|district|province|parish|municipality|country|secteur|lieu|commune|departement|teilgebiet|gebiet|kreis"
    r"|landkreis|deelgebied|telgebied|gemeente|provincie|provincia|municipio)s?"
)
"""Matches a word for a place, such as `subsite`."""


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(_WORD_START.sub(" ", header)))


def role_of(header: str) -> Role | None:
    """Guess a column's role. An `identity` names one animal, and a `part` a place or species with its own count."""
    if _IDENTITY.fullmatch(fold(header)):
        return "identity"
    words = words_of(header)
    names_a_part = any(map(_PART.fullmatch, words))
    # A survey area is a place, while site notes are notes.
    if any(map(_CIRCUMSTANCE.fullmatch, words)) and not (names_a_part and _PART.fullmatch(words[-1])):
        return "circumstance"
    return "part" if names_a_part or SPECIES_HEADER.fullmatch(fold(header)) else None


def says_percent(header: str) -> bool:
    return "%" in header or bool(re.search(PERCENT_HEADER, " ".join(words_of(header))))


def says_running(header: str) -> bool:
    return bool(re.search(RUNNING_HEADER, " ".join(words_of(header))))
