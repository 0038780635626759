"""The kinds of record a source can hold, and the tidy columns of each."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

FieldType = Literal["name", "text", "date", "year", "day", "whole", "number", "signed", "age", "sex", "fate"]


@dataclass(frozen=True)
class Kind:
    """`required` lists groups of fields: a source needs one field of each group.

    `value` is the field that the cells of a wide sheet fill. `notation` says whether field
    notation such as "200+" is read.
    """

    fields: dict[str, FieldType]
    required: tuple[tuple[str, ...], ...]
    value: str
    notation: bool = False


def _kind(value: str, required: str, notation: bool = False, /, **fields: FieldType) -> Kind:
    groups = tuple(tuple(group.split("|")) for group in required.split())
    return Kind({"population": "name", **fields}, groups, value, notation)


# fmt: off
KINDS = {
    "counts": _kind(
        "count", "date|year count", True,
        site="name", date="date", year="year", month="whole", visit="text",
        count="whole", male_like="whole", female_like="whole",
    ),
    "removals": _kind(
        "count", "date|year count", True,
        site="text", date="date", year="year", count="number", total="number", age="age", sex="sex",
    ),
    "totals": _kind("total", "year total", True, year="year", total="number", se="number"),
    "clutches": _kind("eggs", "year eggs", year="year", eggs="whole"),
    "hatching": _kind("hatched", "year laid hatched", year="year", laid="whole", hatched="whole"),
    "nest_exposure": _kind(
        "failures", "year exposure_days failures", year="year", exposure_days="number", failures="whole"
    ),
    "nest_visits": _kind(
        "count", "found last_active last_check fate",
        year="year", found="day", last_active="day", last_check="day", fate="fate", count="whole",
    ),
    "brood_counts": _kind(
        "second_count", "year first_count second_count interval_days age_days",
        year="year", first_count="whole", second_count="whole", interval_days="number", age_days="number",
    ),
    "productivity": _kind("young", "year young", year="year", broods="whole", young="whole"),
    "rings": _kind(
        "count", "ringed|recovered", ring="text", ringed="date", recovered="date", age="age", count="whole"
    ),
    "m_array": _kind(
        "count", "ringed_year recovered_year count",
        ringed_year="year", recovered_year="year", age="age", count="whole",
    ),
    "covariates": _kind("value", "year name value", year="year", name="text", value="signed"),
}
# fmt: on

# Folded headers that often mean a tidy column. They drive guesses and warnings, never a silent reading.
LIKELY_HEADERS = {
    "population": "populations pop country region species",
    "site": "sitecode siteid sitename sites location locality lake wetland lieu lieunom gebiet locatie",
    "date": "dates datum fecha eventdate surveydate visitdate countdate",
    "year": "annee jaar jahr season winter saison",
    "count": "shot killed culled removed total number obs n birds counted individualcount freq "
    "nombre effectif aantal anzahl",
    "male_like": "males male m obstypemal drakes",
    "female_like": "females female f obstypefem brownheads",
    "age": "ageclass agesex lifestage leeftijd alter releaseage",
    "sex": "agesex sexe gender geslacht geschlecht",
    "total": "index pairs breedingpairs count",
    "eggs": "clutch clutchsize",
    "laid": "eggs eggslaid",
    "failures": "failednests failed",
    "broods": "nbroods nosurveyedbrood",
    "young": "fledglings nofledglings chicks",
    "found": "firstfound",
    "last_active": "lastpresent",
    "last_check": "lastchecked",
    "ringed": "banded ringedoccasion ringingdate",
    "recovered": "recoveredoccasion recoverydate",
    "first_count": "count1",
    "second_count": "count2",
    "interval_days": "interval",
    "age_days": "meanage",
}

_UNKNOWN = "u|ind|indet|undetermined|indeterminate|inconnu|unbekannt|onbekend"
# Each code's spellings, as a pattern on lower-case text without accents.
CODES = {
    "age": {
        "adult": "a|ad|ads|adults?|adultes?|adulto|ahy|asy|altvogel|volwassen",
        "immature": "j|juv|juvs|juveniles?|juveniel|imm|immatures?|young|jeunes?|jung|hy|1 ?(cy|y|w)"
        "|(1st|first)[- ]?(winter|year)|pull|pullus|pulli|chicks?|ducklings?|nestlings?|fledglings?|poussins?",
        "egg": "eggs?|oeufs?|œufs?|ei|eier|eieren",
        "unknown": f"unaged|{_UNKNOWN}",
    },
    "sex": {
        "male": "m|males?|♂|drakes?|man|mannlich|mannchen|macho",
        "female": "f|fem|females?|femelles?|♀|hens?|vrouw|weiblich|weibchen|hembra",
        "unknown": f"unsexed|{_UNKNOWN}",
    },
    # 0 and 1 mean opposite things in different schemes, so the study has to say.
    "fate": {
        "failed": "fail|failed|failure|lost|predated|depredated|abandoned|destroyed|dead",
        "survived": "survived|success|successful|hatched|fledged|active|alive",
    },
}


def fold(header: str) -> str:
    """A header without its case, accents, spacing or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold()) or header.strip()
