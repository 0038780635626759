"""The kinds of record a source can hold, and the tidy columns of each."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

FieldType = Literal[
    "name", "text", "date", "year", "month", "day_of_month", "day", "whole", "number", "signed", "age", "sex", "fate",
    "effort", "ordinal", "dead", "event", "status",
]  # fmt: skip


@dataclass(frozen=True)
class RateRecords:
    """Records that measure vital rates through one likelihood of the integrated population model.

    The registry, the checks, the backtest and the report all learn of such records from this declaration.
    """

    mart: str
    """The mart that the likelihood reads."""
    rates: tuple[str, ...]
    """The rates that the records measure directly."""
    label: str
    """What the report calls the records, as in "survival from ring recoveries"."""
    adjective: str
    """The word for them in "the ring data"."""
    analysis: str | None = None
    """The analysis that fits these records alone, if there is one."""
    year_column: str = "year"
    """The mart's column that places a record among the years."""
    encounter_column: str | None = None
    """In an m-array, the column with the year in which the animals were next met."""
    is_met_after_census: bool = False
    """Whether an encounter falls in the year that follows its census, so that it is not yet known at that census."""
    is_usually_overdispersed: bool = False
    """Whether the records vary more than by chance in almost every study, so that this alone fails no fit."""


# fmt: off
CLUTCHES = RateRecords("clutches", ("clutch_size",), "clutches", "clutch", is_usually_overdispersed=True)
HATCHING = RateRecords("hatching", ("hatch_rate",), "hatching records", "hatching", is_usually_overdispersed=True)
PRODUCTIVITY = RateRecords("productivity", ("brood_size",), "broods", "productivity", is_usually_overdispersed=True)
NEST_EXPOSURE = RateRecords(
    "nest_exposure", ("daily_nest_survival",), "nest records", "nest exposure", "nest_survival",
    is_usually_overdispersed=True,
)
NEST_VISITS = RateRecords("nest_histories", ("daily_nest_survival",), "nest records", "nest visit", "nest_survival")
BROOD_COUNTS = RateRecords(
    "brood_counts", ("chick_survival",), "brood counts", "brood count", "brood_survival", is_usually_overdispersed=True
)
RECOVERIES = RateRecords(
    "m_array", ("adult_survival", "first_year_survival", "recovery_rate"), "ring recoveries", "ring", "ring_survival",
    year_column="ringed_year", encounter_column="recovered_year", is_met_after_census=True,
)
RECAPTURES = RateRecords(
    "live_m_array",
    ("apparent_survival", "recapture_rate", "first_year_apparent_survival", "first_year_recapture_rate"),
    "recaptures", "recapture", "recapture_survival", year_column="released_year", encounter_column="recaptured_year",
)
# fmt: on


@dataclass(frozen=True)
class Kind:
    """Declares a kind of record. Its raw table, its dbt source and its place in the ledger all follow from this."""

    record: str
    """What one row is, as in "One row per count"."""
    fields: dict[str, FieldType]
    """The tidy columns, with their types."""
    required: tuple[tuple[str, ...], ...]
    """Groups of tidy columns. A source needs one column of each group."""
    value: str
    """The tidy column that the cells of a wide sheet fill."""
    notation: tuple[str, ...] = ()
    """The columns that someone judged in the field, in which notation such as "200+" is read."""
    rate_records: RateRecords | None = None


def _kind(
    record: str, value: str, required: str, notation: str = "", rates: RateRecords | None = None, /, **fields: FieldType
) -> Kind:
    """Write a `Kind` briefly. Names are parted by spaces, and `a|b` in `required` means either."""
    groups = tuple(tuple(group.split("|")) for group in required.split())
    return Kind(record, {"population": "name", **fields}, groups, value, tuple(notation.split()), rates)


# fmt: off
KINDS = {
    "counts": _kind(
        "count", "count", "date|year count", "count male_like female_like",
        site="name", date="date", year="year", month="month", day="day_of_month", visit="text",
        count="whole", male_like="whole", female_like="whole", weight="number", stratum="name",
    ),
    "removals": _kind(
        "removal or class of a removal", "count", "date|year|occasion count", "count total effort",
        site="text", date="date", year="year", month="month", day="day_of_month",
        count="number", total="number", age="age", sex="sex",
        effort="effort", effort_unit="text", method="name", period="text", occasion="ordinal", percent="number",
    ),
    "classified": _kind(
        "group of classified animals", "count", "date|year count", "count",
        site="text", date="date", year="year", month="month", day="day_of_month", count="whole", age="age", sex="sex",
        total="whole", percent="number",
    ),
    "totals": _kind("annual total or index", "total", "year total", "total", year="year", total="number", se="number"),
    "indices": _kind("ready-made index of a species", "index", "year index", year="year", index="signed", se="number"),
    "clutches": _kind("clutch", "eggs", "year eggs", "eggs", CLUTCHES, year="year", eggs="whole"),
    "hatching": _kind(
        "clutch followed to hatching", "hatched", "year laid hatched", "laid hatched", HATCHING,
        year="year", laid="whole", hatched="whole",
    ),
    "productivity": _kind(
        "count of young", "young", "year young", "broods young", PRODUCTIVITY,
        year="year", broods="whole", young="whole",
    ),
    "nest_exposure": _kind(
        "total of nest exposure", "failures", "year exposure_days failures", "exposure_days failures", NEST_EXPOSURE,
        year="year", exposure_days="number", failures="whole",
    ),
    "nest_visits": _kind(
        "visited nest, or visit to a nest", "count", "found last_active last_check fate",
        "found last_active last_check", NEST_VISITS,
        year="year", found="day", last_active="day", last_check="day", fate="fate", count="whole",
        nest="text", date="day", status="status",
    ),
    "brood_counts": _kind(
        "pair of counts of a brood", "second_count", "year first_count second_count interval_days age_days",
        "first_count second_count interval_days age_days", BROOD_COUNTS,
        year="year", first_count="whole", second_count="whole", interval_days="number", age_days="number",
    ),
    "rings": _kind(
        "ringing or recovery", "count", "ringed|recovered", "", RECOVERIES,
        ring="text", ringed="date", recovered="date", age="age", count="whole", recovery_year="year",
    ),
    "m_array": _kind(
        "cell of an m-array of dead recoveries", "count", "ringed_year recovered_year count", "", RECOVERIES,
        ringed_year="year", recovered_year="year", age="age", count="whole", marked="whole",
    ),
    "encounters": _kind(
        "encounter or history of a marked animal", "count", "date|year|history ring|history", "", RECAPTURES,
        ring="text", date="date", year="year", age="age", sex="sex", dead="dead", event="event", group="name",
        count="signed", history="text", recovered="year",
    ),
    "live_m_array": _kind(
        "cell of an m-array of live recaptures", "count", "released_year recaptured_year count", "", RECAPTURES,
        released_year="year", recaptured_year="year", age="age", sex="sex", group="name", count="whole",
    ),
    "sites": _kind(
        "described site", "latitude", "site latitude|part_of longitude|part_of",
        site="name", latitude="signed", longitude="signed", part_of="text",
    ),
    "covariates": _kind(
        "value of a covariate", "value", "year|site name value", year="year", site="text", name="text", value="signed"
    ),
}
# fmt: on
MARTS_OF = {
    "counts": ("annual_inputs", "site_counts"),
    "removals": ("monthly_removals", "removal_events", "searches"),
    "classified": ("classified", "flock_ages"),
    "totals": ("annual_totals",),
    "encounters": ("live_m_array", "m_array"),
}
"""The marts through which an analysis reads a kind, where they are not just its own name or its `RateRecords`."""
RATE_RECORDS = {kind.rate_records.mart: kind.rate_records for kind in KINDS.values() if kind.rate_records}
"""The records that measure vital rates, by their mart."""

NEST_LOG = ("nest", "date", "status")
"""The tidy columns of `nest_visits` in a log with a row for each visit. They take the place of all those required."""

# Folded headers that often mean a tidy column. They drive guesses and warnings, never a silent reading.
LIKELY_HEADERS = {
    "population": "populations pop country region species",
    "site": "sitecode siteid sitename sites location locality lake wetland lieu lieunom gebiet locatie "
    "locationid locationname place pond colony transect plot station route waterbody island estate area unit "
    "dmu gmu wmu plotid reach square gridref sector localite localidad sitio ort standort gebied plaats",
    "month": "mon mois maand monat mes",
    "day": "jour dag dia",
    "date": "dates datum fecha eventdate surveydate visitdate countdate capturedate",
    "year": "annee jaar jahr season winter saison",
    "count": "shot killed culled removed total number obs n birds counted individualcount freq "
    "nombre effectif aantal anzahl",
    "male_like": "males male m obstypemal drakes",
    "female_like": "females female f obstypefem brownheads",
    "age": "ageclass agesex lifestage leeftijd alter releaseage ageobserved agecode bagecode",
    "sex": "agesex sexe gender geslacht geschlecht sexobserved",
    "effort": "hours hunterhours hunterdays personhours persondays manhours mandays staffhours trapnights trapdays "
    "netnights flighthours hoursflown searchhours huntinghours huntingdays traphauls aufwand inspanning esfuerzo",
    "effort_unit": "unit units effortunits",
    "method": "gear technique controlmethod methode metodo",
    "occasion": "pass passno passnumber run sweep round night passage durchgang",
    "period": "session primaryperiod operation campaign",
    "total": "index pairs breedingpairs count",
    "weight": "weights siteweight plotweight samplingweight",
    "stratum": "strata stratumname",
    "latitude": "lat decimallatitude",
    "longitude": "lon long lng decimallongitude",
    "se": "stderr standarderror indexse",
    "eggs": "clutch clutchsize",
    "laid": "eggs eggslaid clutch clutchsize c",
    "failures": "failednests failed",
    "broods": "nbroods nosurveyedbrood",
    "young": "fledglings nofledglings chicks",
    "found": "firstfound",
    "last_active": "lastpresent",
    "last_check": "lastchecked",
    "ringed": "banded ringedoccasion ringingdate bandingdate dateringed datebanded taggingdate",
    "recovered": "recoveredoccasion recoverydate encounterdate daterecovered findingdate",
    "ringed_year": "ringedin bandedin ringed banded",
    "released_year": "released releasedin releaseyear",
    "ring": "ringno ringnumber band bandno bandnumber tag tagno tagid pittag individual individualid "
    "birdid animalid id bandnum ringnum ringid bandid indvid individ tagnumber collar collarid darvic colourring "
    "neckband neckcollar wingtag eartag",
    "history": "ch capturehistory encounterhistory",
    "dead": "condition status died fate mortality",
    "nest": "nestid nestno nestnumber nestcode box nestbox",
    "status": "neststatus state outcome",
    "part_of": "parent parentsite splitfrom",
    "recovery_year": "encounteryear yearrecovered recoveredyear yearfound findingyear",
    "event": "recordtype capturetype encountertype newretrap type",
    "first_count": "count1",
    "second_count": "count2",
    "interval_days": "interval",
    "age_days": "meanage",
}

SPECIES_HEADER = re.compile(
    r"(bird|animal|target|game)?(species|spp?|taxon|taxa|especes?|especie|soort|art|tierart|wildart|vogelart)"
    r"(name|code|id|naam)?|(species)?(common|scientific|vernacular|english|latin|sci)name"
    r"|(quarry|gibier)(species|name|type)?|(bto|euring|aou|ebird|alpha)(species|sp|\dletter)?code"
)
"""Matches a folded header such as `commonname` or `speciescode`."""
WEIGHT_HEADER = re.compile(r"(site|plot|stratum|sampling|survey|design)?(weights?|weighting|wt|wgt|gewicht|poids)")
"""Matches a folded header such as `siteweight`."""

SCALES = ("percent", "proportion")
"""The keys under `unpivot.columns` that mark a column as a share of the total."""
PERCENT_HEADER = r"%|\b(per ?cent(age)?|pc|pct|perc|prop|prozent|pourcent(age)?|procent|porcentaje|proportion|share)\b"
"""Matches part of a header's words, in lower case, that marks a percentage, such as `% young` or `pct juv`."""
RUNNING_HEADER = r"\b(cum|[ck]umul\w*|accumul\w*|running|to date|so far|ytd)\b"
"""Matches part of a header's words, in lower case, that marks a running total, such as `cumulative catch`."""

_TOTAL = "totals?|totaal|totalen?|totaux|totalt|sum|summe|summa|somme|suma|gesamt|insgesamt"
TOTAL_LABEL = (
    rf"((grand|sub|annual|season|year|sous)[- ]?)?({_TOTAL}|all sites)[ :]*(\d{{4}}.*|general|all.*)?|\d{{4}}\S* total"
)
"""Matches lower-case text that can only mark a total, such as `grand total` or `total 2019`."""
TOTAL_WORD = (
    rf"(.*\W)?(sub)?({_TOTAL}|overall|combined)(\W.*)?|(all|any|both)( \w+)*|alle|tous|national|(nation|country)wide"
)
"""Matches lower-case text that may mark a total, such as `kent total` or `all estates`."""
TOTAL_OR_NAME = r"\b(somme|summ?a)\b"
"""Matches a word for a total that is also a place, such as `somme`. Only arithmetic shows which it is."""
OFTEN_A_NAME = r"\b(sum|somme|summ?a)\b"
"""Matches a word for a total that is likely to be a name within a longer text, such as `sum lake`."""

# English, French, German, Dutch and Spanish, in lower case and without accents.
MONTHS = (
    "jan(uary|uar|uari|v|vier)?|ene(ro)?", "feb(r|ruary|ruar|ruari|rero)?|fev(r|rier)?",
    "mar(ch|s|z|zo)?|maart|maerz|mrt|mrz", "apr(il)?|avr(il)?|abr(il)?", "mayo?|mai|mei", "jun(e|i|io)?|juin",
    "jul(y|i|io)?|juil(l|let)?", "aug(ust|ustus)?|aout?|ago(sto)?", "sep(t|tember|tembre|tiembre)?",
    "o[ck]t(ober|obre|ubre)?", "nov(ember|embre|iembre)?", "de[cz](ember|embre)?|dic(iembre)?",
)  # fmt: skip
YEAR_LABEL = re.compile(r"(?<!\d)(?:(?:1[7-9]|20)\d\d(?: ?[-/_–] ?(?:\d{4}|\d\d?))?|\d\d[-/_–]\d\d)(?!\d)")
"""Matches a year or a season, such as `2019`, `2018/19` or `18-19`."""

_UNKNOWN = "u|ind|indet|undetermined|indeterminate|inconnu|unbekannt|onbekend"
_FAILED = "fail|failed|failure|lost|predated|depredated|abandoned|destroyed|dead"
# Each code's spellings, as a pattern on lower-case text without accents.
CODES = {
    "age": {
        "adult": "a|ad|ads|adults?|adultes?|adulto|ahy|asy|altvogel|volwassen",
        "immature": "j|juv|juvs|juveniles?|juveniel|imm|immatures?|young|jeunes?|jung|hy|1 ?(cy|y|w)"
        "|(1st|first)[- ]?(winter|year)|pull|pullus|pulli|chicks?|ducklings?|nestlings?|fledglings?|poussins?"
        "|goslings?|cygnets?|calf|calves|fawns?|kids?|lambs?|cubs?|pups?|kits?|piglets?|leverets?",
        "egg": "eggs?|oeufs?|œufs?|ei|eier|eieren",
        "unknown": f"unaged|{_UNKNOWN}",
    },
    "sex": {
        "male": "m|males?|♂|drakes?|man|mannlich|mannchen|macho|mal|cocks?|antlered|stags?|bucks?|bulls?|rams?",
        "female": "f|fem|females?|femelles?|♀|hens?|vrouw|weiblich|weibchen|hembra"
        "|hinds?|does?|cows?|ewes?|sows?|vixens?",
        "unknown": f"unsexed|{_UNKNOWN}",
    },
    "dead": {
        "alive": "0|no|n|false|f|alive|live|l|released|seen|resighted|recaptured|retrapped",
        "dead": "1|yes|y|true|t|dead|d|found dead|died|recovered",
        "shot": "shot|harvested|hunted|culled",
        "removed": "removed|not released|died in hand|lost on capture|captive",
        "unsure": "unsure|not known",
    },
    "event": {
        "ringed": "n|new|ringed|ringing|banded|banding|marked|tagged|first",
        "met": "r|retrap|retrapped|recapture|recaptured|resighting|resighted|control|c|recovery|recovered|met|found",
    },
    "status": {
        "active": "active|alive|laying|incubating|incubation|eggs?|hatching|chicks?|nestlings?|young",
        "survived": "survived|success|successful|hatched|fledged",
        "failed": f"{_FAILED}|deserted|flooded|trampled",
    },
    # 0 and 1 mean opposite things in different schemes, so the study has to say.
    "fate": {
        "failed": _FAILED,
        "survived": "survived|success|successful|hatched|fledged|active|alive",
    },
}


def marts_of(kind: str) -> tuple[str, ...]:
    """The marts through which an analysis can read a kind of record."""
    records = KINDS[kind].rate_records
    return MARTS_OF.get(kind) or (records.mart if records else kind,)


def fold(header: str) -> str:
    """A header without its case, accents, spacing or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold()) or header.strip()


def plain(cell: str) -> str:
    """A cell in lower case and without accents, as the patterns above expect it."""
    letters = unicodedata.normalize("NFKD", cell.strip().lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).rstrip(".")


def code_of(field: str, cell: str) -> str | None:
    """The age, sex or fate that a cell stands for, as staging will read it. None if it stands for none."""
    if plain(cell) == "unknown" and "unknown" in CODES[field]:
        return "unknown"
    return next((code for code, pattern in CODES[field].items() if re.fullmatch(pattern, plain(cell))), None)


def month_of(cell: str) -> int | None:
    return next((number for number, pattern in enumerate(MONTHS, 1) if re.fullmatch(pattern, plain(cell))), None)


def is_spelling_of(field: str, cell: str) -> bool:
    """Whether the cell is a usual way to write a month, age, sex or fate."""
    return (month_of(cell) if field == "month" else code_of(field, cell)) is not None
