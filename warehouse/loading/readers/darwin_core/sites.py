"""The site of each record, from whichever terms give its place."""

import math
from collections import defaultdict
from itertools import combinations
from operator import itemgetter

from warehouse.loading.readers.darwin_archive.tables import Record, warn

SITE_TERMS = ("locationid", "locality", "verbatimlocality")
"""The terms that name a site, the most exact first."""
COORDINATE_TERMS = (
    ("decimallatitude", "decimallongitude"),
    ("verbatimlatitude", "verbatimlongitude"),
    ("verbatimcoordinates",),
    ("footprintwkt",),
)
AREA_TERMS = ("waterbody", "island", "municipality")
EARTH_RADIUS_KM = 6371


def site_term(records: list[Record]) -> str | None:
    return next((term for term in SITE_TERMS if any(record[term] for record in records)), None)


def coordinates(record: Record) -> str:
    for terms in COORDINATE_TERMS:
        if all(record[term] for term in terms):
            return ", ".join(_without_padding(record[term]) for term in terms)
    return ""


def spread_km(records: list[Record]) -> float:
    """Return the distance between the outermost of the records that have decimal coordinates."""
    points = {point for record in records if (point := _on_unit_sphere(record))}
    if not points:
        return 0
    outermost = {end(points, key=itemgetter(axis)) for end in (min, max) for axis in range(3)}
    chord = max((math.dist(one, other) for one, other in combinations(outermost, 2)), default=0)
    return 2 * EARTH_RADIUS_KM * math.asin(min(chord / 2, 1))


def fill_sites(records: list[Record], term: str) -> dict[Record, str]:
    """Give a site to each record that lacks one under `term`. Returns what each was filled from."""
    filled = {}
    for clue in (*SITE_TERMS, "coordinates", *AREA_TERMS):
        lacking = [record for record in records if not record[term] and _place(record, clue)]
        # A place that other rows give beside a site is that site, and must not become a second one.
        # An area holds many sites, so it identifies none of them.
        known = _sites_by_place(records, term, clue) if lacking and clue not in AREA_TERMS else {}
        for record in lacking:
            sites = known.get(_place(record, clue).lower(), set())
            filled[record] = "another row" if len(sites) == 1 else clue
            record[term] = min(sites) if len(sites) == 1 else _place(record, clue)
    return filled


def warn_of_sites(filled: dict[Record, str], used: list[Record], term: str, terms: dict[str, str]) -> None:
    if len({record[term] for record in used}) < 2:
        return
    warn(
        [record for record in used if filled.get(record) == "coordinates"],
        "The place has no name, so each pair of coordinates is a site, and their counts are added. "
        "If one flock may be at two of them, name the site's column with `columns: {site: ...}`.",
    )
    is_mixed = len({filled.get(record) for record in used}) > 1
    for clue in (*SITE_TERMS, *AREA_TERMS) if is_mixed else AREA_TERMS:
        warn(
            [record for record in used if filled.get(record) == clue],
            f"{terms[term]} is blank, so {terms.get(clue)} names the site. "
            "To use one column throughout, name it with `columns: {site: ...}`.",
        )


def _on_unit_sphere(record: Record) -> tuple[float, float, float] | None:
    try:
        latitude, longitude = (float(record[term].replace(",", ".")) for term in COORDINATE_TERMS[0])
    except ValueError:
        return None
    is_on_earth = abs(latitude) <= 90 and abs(longitude) <= 360
    if not is_on_earth or latitude == longitude == 0:  # 0, 0 is how many databases write no position.
        return None
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def _place(record: Record, clue: str) -> str:
    return coordinates(record) if clue == "coordinates" else record[clue]


def _sites_by_place(records: list[Record], term: str, clue: str) -> dict[str, set[str]]:
    sites = defaultdict(set)
    for record in records:
        if record[term]:
            sites[_place(record, clue).lower()].add(record[term])
    return sites


def _without_padding(number: str) -> str:
    try:
        return f"{float(number.replace(',', '.')):.12g}"
    except ValueError:
        return number
