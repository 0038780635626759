"""The site of each record, from whichever terms give its place."""

from collections import defaultdict

from warehouse.intake.readers.darwin_archive.tables import Record, warn

SITE_TERMS = ("locationid", "locality", "verbatimlocality")
"""The most exact first."""
COORDINATE_TERMS = (
    ("decimallatitude", "decimallongitude"),
    ("verbatimlatitude", "verbatimlongitude"),
    ("verbatimcoordinates",),
    ("footprintwkt",),
)
AREA_TERMS = ("waterbody", "island", "municipality")


def site_term(records: list[Record]) -> str | None:
    return next((term for term in SITE_TERMS if any(record[term] for record in records)), None)


def coordinates(record: Record) -> str:
    for terms in COORDINATE_TERMS:
        if all(record[term] for term in terms):
            return ", ".join(_without_padding(record[term]) for term in terms)
    return ""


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
