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
    "count": "total number obs n birds counted shot killed culled removed nombre effectif aantal anzahl",
    "male_like": "males male m obstypemal drakes",
    "female_like": "females female f obstypefem brownheads",
    "age": "ageclass agesex lifestage leeftijd alter releaseage",
    "sex": "agesex sexe gender geslacht geschlecht",
    "total": "index pairs breedingpairs count",
    "eggs": "clutch clutchsize",
    "laid": "eggs eggslaid",
    "failures": "failednests failed",
    "broods": "nbroods",
    "young": "fledglings chicks",
}


def fold(header: str) -> str:
    """A header without its case, accents, spacing or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold()) or header.strip()
