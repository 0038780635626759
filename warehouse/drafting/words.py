"""The words by which headers are known, in lower case and without accents. Each pattern matches one whole word."""

import re

from stifftail.core.kinds import LIKELY_HEADERS

DATE = re.compile(r"date|\w*datum|fecha|data|datetime|timestamp")
"""Matches a word for a date, such as `date` or `erlegungsdatum`."""
YEAR = re.compile(r"year|yr|season|\w*jahr|\w*saison|\w*seizoen|campagne|temporada")
"""Matches a word for a year, such as `season` or `jagdjahr`."""
PAPERWORK = re.compile(
    r"enter(ed)?|entry|input|typed|keyed|logged|added|created|edit(ed)?|modified|changed|updated?|upload(ed)?"
    r"|submit(ted)?|submission|report(ed)?|received|verified|validated|approved|export(ed)?|import(ed)?|printed"
    r"|timestamp|issued?|expiry|licen[cs]e|permit|invoiced?|paid|sold|sale|processed|birth|born"
    r"|(eingabe|eingang|eingegeben|erfassung|melde|gemeldet|anderung|geandert|geburt|invoer|ingevoerd)\w*"
    r"|saisie?|modification|registro"
)
"""Matches a word that dates something other than the count or removal, such as `entered` or `meldedatum`."""
SURVEY = re.compile(r"survey(ed)?|count(ed)?|visit(ed)?|observ\w+|event|seen|comptage|(zahl|tel|beobacht)\w*datum")
"""Matches a word that dates the count, such as `survey` or `zahldatum`."""
REMOVED = re.compile(
    r"shot|kill(s|ed)?|cull(ed)?|removed|removals?|harvest(ed)?|bag|catch|caught|captur(e[sd]?|as)|trapped|taken?"
    r"|dispatched|death|tuee?s?|prelev\w+|abatid[oa]s|\w*afschot\w*|geschoten"
    r"|(?!zahl)\w*strecke|\w*abschu(ss|sse|ssdatum)|erleg(t|te|ung\w*|edatum)"
)
"""Matches a word for removals, such as `shot` or `jagdstrecke`. A `zahlstrecke` is a transect."""
NUMBER_OF = re.compile(r"num|number|n")
"""Matches a word that heads a serial number as often as a count."""
COUNTED = re.compile(
    "|".join(LIKELY_HEADERS["count"].split())
    + r"|counts?|abundance|individuals|animals|seen|observed|pairs|nests|num|nb|tot|quantity|qty|many"
    r"|stuck(zahl)?|bestand|gesamt|summe"
)
"""Matches a word for a count, such as `count` or `stuckzahl`."""
NOT_ANIMALS = re.compile(
    "id|tag|ring|code|record|row|ref|serial|lat|latitude|lon|long|longitude|lng|x|y|easting|northing|utm|elevation"
    "|altitude|weight|mass|kg|g|length|cm|mm|km|ha|size|temp|temperature|wind|rain|cloud|depth|effort|hours|minutes"
    "|duration|time|nights|days|traps|hunters|observers|permits|licen[cs]es|quota|percent|pct|rate|density|se|sd|cv"
    r"|visit|occasion|year|month|week|day|julian|doy|cost|age|nr|\w*(gewicht|flache|schlussel|plan|soll)"
)
"""Matches a word that marks a number as no count of animals, such as `weight` or `abschussplan`."""
UNCLASSIFIED = re.compile(
    r"un(class(ified|ed)?|cl|known|kn?|sexed|aged|determined|det|identified|id|specified|assigned|recorded)"
    r"|indet\w*|inconnue?s?|un(bestimmt|bekannt)e?|onbekend|onbepaald|desconocid[oa]s?"
)
"""Matches a word for animals of no known age or sex, such as `unclassified` or `unbestimmt`."""
SITE = re.compile("|".join(["site", *LIKELY_HEADERS["site"].split(), r"\w*revier|jagdbezirk|zahlstrecke"]))
"""Matches a word for a site, such as `pond` or `jagdrevier`."""
DISTRICT = re.compile(
    r"county|district|parish|province|municipality|(land|stadt)?kreis|\w*bezirk|gemeinde|hegering|bundesland|kanton"
    r"|departement|commune|gemeente|provincie|provincia|municipio|comarca"
)
"""Matches a word for an area that may hold several sites, such as `county` or `landkreis`."""
IDENTIFIER = re.compile(r"id|code|no")
"""Matches a word that marks a number as a name, as in `Site no`."""
PASS = re.compile(r"(pass|run|sweep|shock|haul|removal|durchgang|passage)[ _.#]*\d+")
"""Matches a whole header that numbers a removal pass, such as `pass 2`."""


EXAMINED = re.compile(r"aged|checked|examined|sampled?|classified|scored")
"""Matches a word for the animals whose age was looked at, as in `Birds aged`."""
NUMBERED = re.compile(r"band|permit|licen[cs]e|collar|transmitter|nest|box|sample|form|sheet|card|hunter|trap")
"""Matches a word for a thing whose number names it, as in `BAND_NUM`."""
