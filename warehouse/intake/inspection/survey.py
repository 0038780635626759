"""How a table of counts or removals is laid out: its dates, its places and its numbers of animals."""

import re
from collections import Counter
from typing import Any

from stifftail.core.kinds import (
    LIKELY_HEADERS,
    SPECIES_HEADER,
    TOTAL_WORD,
    YEAR_LABEL,
    code_of,
    fold,
    is_spelling_of,
    month_of,
    plain,
)
from warehouse.intake.inspection.guess import MOST_CODES, TWO_WAY_DATE, Guess, mapping, note_unread
from warehouse.intake.inspection.sample import Column, Sample, is_date, is_year
from warehouse.intake.sheet.headers import field_of

DATE_WORDS = {"date", "datum", "fecha", "data", "datetime", "timestamp"}
REMOVED_WORDS = {"shot", "killed", "kills", "kill", "culled", "cull", "removed", "removals", "harvest", "harvested"}
REMOVED_WORDS |= {"bag", "catch", "caught", "captures", "captured", "trapped", "taken", "take", "tue", "tues"}
COUNT_WORDS = {*LIKELY_HEADERS["count"].split(), "count", "counts", "abundance", "individuals", "animals", "seen"}
COUNT_WORDS |= {"observed", "pairs", "nests", "num", "nb", "tot", "quantity", "qty", "many"}
OTHER_WORD = re.compile(
    "id|tag|ring|code|record|row|ref|serial|lat|latitude|lon|long|longitude|lng|x|y|easting|northing|utm|elevation"
    "|altitude|weight|mass|kg|g|length|cm|mm|km|ha|size|temp|temperature|wind|rain|cloud|depth|effort|hours|minutes"
    "|duration|time|nights|days|traps|hunters|observers|permits|licen[cs]es|quota|percent|pct|rate|density|se|sd|cv"
    "|visit|occasion|year|month|week|day|julian|doy|cost|age"
)
"""A word in the header of a number that is no count of animals."""
FRACTION = re.compile(r"\d*\.\d*[1-9]\d*")
"""0.25"""
NUMBERED_MONTH = re.compile(r"\d{4}[-/.](\d\d?)[-/.]|(\d\d?)$")
"""The start of 2020-01-31, or a bare 1."""
Chosen = dict[str, Column]


def guess_survey(kind: str, sample: Sample) -> Guess | None:
    """None when no column, header or name gives a date or a year."""
    wide, header_fields = _dated_headers(kind, sample)
    free = [column for column in sample.columns if column not in wide]
    chosen = {} if {"date", "year"} & set(header_fields) else _dates(sample, free, header_fields)
    is_dated = bool({"date", "year"} & {*chosen, *header_fields})
    if not is_dated and len(YEAR_LABEL.findall(sample.name)) != 1:
        return None
    chosen |= _names(kind, sample, _without(free, chosen), header_fields)
    numbers = [column for column in _without(free, chosen) if _could_be_animals(column)]
    doubts: list[str] = []
    if wide:
        layout: dict[str, Any] = _unpivoting(header_fields, sample, [*wide, *chosen.values()])
        if kind == "counts" and None in header_fields:
            layout["same_date"] = "sum"
    else:
        layout, wide = _animals(kind, sample, numbers, chosen, doubts)
    if "site" not in chosen and layout.get("unpivot", {}).get("headers_to") != "site":
        chosen |= _site_by_content(kind, _without(free, chosen, wide), chosen, "set" in layout, doubts)
        if "site" in chosen and "ignore" in layout.get("unpivot", {}):
            layout["unpivot"]["ignore"].remove(chosen["site"].header)
    guess = mapping(kind, chosen, sample)
    guess.settings |= layout
    guess.fields |= {*filter(None, header_fields), *_unpivoted_fields(layout)}
    if any(all(column.parts) and len(column.parts) > 1 for column in sample.columns) and len(header_fields) < 2:
        guess.settings |= {"header_row": sample.header_row, "header_rows": 2}
    if not is_dated:
        guess.settings["sheet_to"] = "year"
        doubts.append("The year is taken from its name.")
    if "population" in chosen and SPECIES_HEADER.fullmatch(fold(chosen["population"].header)):
        doubts.append("Each species is taken as a population. To keep just one, use `where`.")
    guess.doubts = doubts + guess.doubts
    guess.months = _months(chosen, [part for column in wide for part in column.parts])
    note_unread(guess, _without(free, chosen, wide))
    return guess


def _without(columns: list[Column], chosen: Chosen, others: list[Column] | None = None) -> list[Column]:
    taken = {column.header for column in (*chosen.values(), *(others or []))}
    return [column for column in columns if column.header not in taken]


def _dated_headers(kind: str, sample: Sample) -> tuple[list[Column], list[str | None]]:
    """Columns headed by years, dates or months, and the tidy column that each row of their headers fills."""
    tests = {"year": is_year, "date": is_date, "month": lambda text: is_spelling_of("month", text)}
    for field, test in tests.items():
        for level in range(len(sample.columns[0].parts)):
            wide = [column for column in sample.columns if test(column.parts[level]) and not _is_total(column)]
            if len(wide) >= 2:
                fields = [field_of([column.parts[at] for column in wide]) for at in range(len(wide[0].parts))]
                fields = [None if other in ("age", "sex") and kind == "counts" else other for other in fields]
                fields[level] = field
                return wide, fields
    return [], []


def _is_total(column: Column) -> bool:
    return any(re.fullmatch(TOTAL_WORD, plain(part).replace("_", " ")) for part in column.parts)


def _dates(sample: Sample, columns: list[Column], header_fields: list[str | None]) -> Chosen:
    years = sample.named("year", columns)
    years += [column for column in columns if column.holds_years and column.words & {"year", "season", "yr"}]
    years.sort(key=lambda column: not column.holds_years)
    dates = [column for column in columns if column.holds_dates and column not in years]
    dates.sort(key=lambda column: (not column.words & DATE_WORDS, -len(column.cells)))
    if not dates and not years:
        dates = [c for c in columns if c.words & DATE_WORDS and c.mostly(lambda cell: sum(map(str.isdigit, cell)) > 3)]
    if dates and "month" not in header_fields:
        return {"date": dates[0]}
    years = years or [column for column in columns if column.holds_years and not column.words & COUNT_WORDS]
    chosen = {"year": years[0]} if years else {}
    months = sample.named("month", columns) or [column for column in columns if column.holds("month")]
    if months and "month" not in header_fields:
        chosen["month"] = months[0]
    if (days := sample.named("day", columns)) and (months or "month" in header_fields):
        chosen["day"] = days[0]
    return chosen


def _names(kind: str, sample: Sample, columns: list[Column], header_fields: list[str | None]) -> Chosen:
    """The population, the site and, for removals, the age and sex."""
    species = [c for c in columns if SPECIES_HEADER.fullmatch(fold(c.header)) and len(set(c.cells)) > 1]
    populations = [c for c in sample.named("population", columns) if not SPECIES_HEADER.fullmatch(fold(c.header))]
    populations = [column for column in populations if not column.holds_counts]
    site_words = {"site", *LIKELY_HEADERS["site"].split()}
    by_word = [c for c in columns if c.words & site_words and (not c.holds_counts or c.words & {"id", "code", "no"})]
    options = {"population": species + populations, "site": sample.named("site", columns) + by_word}
    if species:
        options["site"] += populations
    for tidy in ("age", "sex") if kind == "removals" else ():
        by_header = sample.named(tidy, columns) + [column for column in columns if tidy in column.words]
        by_header = [column for column in by_header if len(set(column.cells)) <= MOST_CODES]
        options[tidy] = by_header + [column for column in columns if column.holds(tidy)]
    return {tidy: found[0] for tidy, found in options.items() if found and tidy not in header_fields}


def _could_be_animals(column: Column) -> bool:
    if fold(column.header) == "count":
        return True
    if not column.holds_counts or any(OTHER_WORD.fullmatch(word) for word in column.words):
        return False
    if column.words & (COUNT_WORDS | REMOVED_WORDS) - {"num", "number", "n"}:
        return True
    numbers_rows = len(column.cells) > 3 and column.cells == [str(row + 1) for row in range(len(column.cells))]
    return not numbers_rows and column.mostly(lambda cell: not FRACTION.fullmatch(cell))


def _animals(
    kind: str, sample: Sample, numbers: list[Column], chosen: Chosen, doubts: list[str]
) -> tuple[dict[str, Any], list[Column]]:
    """Adds any column of counts to `chosen`. Returns the other settings, and the columns that they unpivot."""
    classes = {column.header: found for column in numbers if (found := _class_of(column))}
    unclassed = [column for column in numbers if column.header not in classes]
    words = (REMOVED_WORDS, COUNT_WORDS) if kind == "removals" else (COUNT_WORDS,)
    counts = [column for wanted in words for column in unclassed if column.words & wanted]
    counts = sample.named("count", counts) + counts
    if kind == "removals":
        counts.sort(key=lambda column: not column.words & REMOVED_WORDS)
        if any(column.words & REMOVED_WORDS for column in numbers if column.header in classes):
            classes = {c.header: classes[c.header] for c in numbers if c.header in classes and c.words & REMOVED_WORDS}
    by_class = [column for column in numbers if column.header in classes]
    if len(by_class) >= 2 and (kind == "removals" or not counts):
        if kind == "counts":
            doubts.append(f"The count is taken as the sum of {', '.join(classes)}.")
            return {"unpivot": {"columns": {header: {} for header in classes}}, "same_date": "sum"}, by_class
        chosen |= {"total": counts[0]} if counts else {}
        return {"unpivot": {"columns": classes}}, by_class
    is_by_animal = bool({"age", "sex"} & set(chosen)) or any(column.holds("sex") for column in sample.columns)
    if not counts and len(numbers) > 1 and not is_by_animal:
        field = "population" if "site" in chosen and "population" not in chosen else "site"
        if field not in chosen:
            doubts.append(f"Each column of numbers is taken as a {field}. If they are not, change `headers_to`.")
            return _unpivoting([field], sample, [*numbers, *chosen.values()]), numbers
    if counts := counts or ([] if is_by_animal else numbers):
        chosen["count"] = counts[0]
        if others := [column.header for column in counts[1:] if column is not counts[0]]:
            doubts.append(
                f"The count is taken from {counts[0].header}. It could also be {' or '.join(dict.fromkeys(others))}."
            )
        if kind == "counts" and (males := sample.named("male_like")) and (females := sample.named("female_like")):
            chosen |= {"male_like": males[0], "female_like": females[0]}
        return {}, []
    doubts.append("It has no column of counts, so each row is taken as one animal.")
    return {"set": {"count": "1"}}, []


def _class_of(column: Column) -> dict[str, str]:
    """The age and sex that a header such as `Adult males` names."""
    words = sorted(column.words - {"a", "j", "u", "man"})
    return {tidy: code for tidy in ("age", "sex") for word in words if (code := code_of(tidy, word))}


def _unpivoting(fields: list[str | None], sample: Sample, used: list[Column]) -> dict[str, Any]:
    """A column with a header and no cells is left in, since it may be filled next year."""
    read = {column.header for column in used}
    ignored = [column.header for column in sample.columns if column.header not in read]
    ignored += [header for header in sample.empty_headers if not any(letter.isdigit() for letter in header)]
    return {"unpivot": {"headers_to": fields if len(fields) > 1 else fields[0], "ignore": ignored}}


def _unpivoted_fields(layout: dict[str, Any]) -> set[str]:
    unpivot = layout.get("unpivot", {})
    fields = {tidy for values in unpivot.get("columns", {}).values() for tidy in values}
    return fields | ({"site"} if unpivot.get("headers_to") == "site" else set())


def _site_by_content(kind: str, columns: list[Column], chosen: Chosen, by_animal: bool, doubts: list[str]) -> Chosen:
    """The first column of names without which rows would repeat."""
    if by_animal:
        return {}
    keys = [chosen[tidy].every_cell for tidy in ("population", "date", "year", "month", "day") if tidy in chosen]
    if kind == "counts" and "date" in chosen:  # The sites of one census need not be counted on one day.
        cells = chosen["date"].every_cell
        months = _month_of_each(set(cells))
        seasons = {cell: f"{re.findall('[0-9]{4}', cell) or cell} {months.get(cell, cell)}" for cell in set(cells)}
        keys = [[seasons[cell] for cell in cells] if key is cells else key for key in keys]
    for column in columns:
        if column.holds_counts or column.holds_dates or column.holds("sex") or column.holds("age"):
            continue
        before = len(set(zip(*keys, strict=True))) or 1
        after = len(set(zip(*keys, column.every_cell, strict=True)))
        recurs = not keys or len(set(column.cells)) < len(column.cells) or before == 1
        if recurs and after > before and after >= 0.9 * len(column.every_cell) and len(column.cells) >= 0.7 * after:
            doubts.append(f"The site is taken from {column.header}.")
            return {"site": column}
    return {}


def _months(chosen: Chosen, headers: list[str]) -> Counter[int]:
    texts = next((chosen[tidy].cells for tidy in ("date", "month") if tidy in chosen), headers)
    months = _month_of_each(set(texts))
    return Counter(months[text] for text in texts if text in months)


def _month_of_each(texts: set[str]) -> dict[str, int]:
    """For those dates or months in which it is plain."""
    two_way = [match for text in texts if (match := TWO_WAY_DATE.match(text))]
    month_group = next((group for group in (2, 1) if any(int(match[3 - group]) > 12 for match in two_way)), None)
    months = {}
    for text in texts:
        if named := [month for word in re.findall(r"[a-z]+", plain(text)) if (month := month_of(word))]:
            months[text] = named[0]
        elif match := NUMBERED_MONTH.match(text):
            months[text] = int(match[1] or match[2])
        elif month_group and (match := TWO_WAY_DATE.match(text)):
            months[text] = int(match[month_group])
    return {text: month for text, month in months.items() if 1 <= month <= 12}
