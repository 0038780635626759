"""Every check on the records: how grave it is, what it means and what to do about it."""

from typing import Literal, NamedTuple


class Check(NamedTuple):
    severity: Literal["error", "warning", "note"]
    meaning: str
    remedy: str


_FIX = "Fix the cell, or correct it in corrections.csv."
_RING = "A ring number or a date is probably misread. Fix the cell, or correct it in corrections.csv."
_CONFIRM = "Correct it if it is a slip; accept the warning with a reason if it is real."

# fmt: off
CHECKS = {
    # Files
    "unreadable_file": Check("error", "A file cannot be read", ""),
    "no_records": Check(
        "error", "A source gives no usable record", "Check its `sheet`, `columns`, `where` and `months`."),
    "assumed_encoding": Check(
        "warning", "A file does not say how it is encoded",
        "If that reads wrongly, set `encoding` for the source, such as cp1250."),
    "unread_column": Check(
        "warning", "A column that may matter is not read",
        "Map it under `columns`, or set that tidy column to null there to leave it out."),
    "unread_class": Check(
        "warning", "A column of animals is not unpivoted with the others",
        "List it under `unpivot.columns`, or under `unpivot.ignore` to leave it out."),
    "skipped_sheet": Check(
        "warning", "A sheet with records is not read",
        "Give it the headers of the others, or a source of its own. To leave it out, list the others under `sheet`."),
    "near_filter": Check(
        "warning", "A value in `where` or `where_not` narrowly misses some rows",
        "List it under `where` to keep those rows, or under `where_not` to leave them out."),
    "unmatched_filter": Check("warning", "A value in `where` or `where_not` matches no row", ""),
    "inferred": Check("warning", "A reader had to interpret a record", ""),
    "unsettled_doubt": Check(
        "warning", "A draft rests on a guess that nobody has confirmed",
        "Correct the source if the guess is wrong, and then delete its `doubts`."),
    "footer": Check("note", "Text below the last record is set aside", ""),
    "filled_down": Check("note", "Merged cells or ditto marks take the value above", ""),
    "corrected": Check("note", "A cell or row was corrected", ""),
    "stale_correction": Check(
        "error", "A correction no longer matches its cell",
        "Rows may have shifted. Update or remove that line of the corrections file."),
    "loaded_twice": Check(
        "error", "The same records are loaded twice",
        "Remove one copy, or mark the lesser source `fallback: true`."),
    # Cells
    "not_a_number": Check("error", "A cell is not a number", _FIX),
    "ambiguous_number": Check(
        "error", "A mark could be a decimal or a thousands separator",
        'Set `decimal: "."` or `decimal: ","` for the source.'),
    "negative": Check("error", "A number is negative", _FIX + " If it marks a blank, list it in `blanks`."),
    "fraction": Check("warning", "A count is not a whole number", _CONFIRM),
    "field_notation": Check("warning", "A count is qualified", ""),
    "not_a_date": Check("error", "A cell is not a date or year", _FIX),
    "undated": Check(
        "error", "A record has no date",
        "Give the date in corrections.csv, or accept the row with a reason to set it aside."),
    "ambiguous_date": Check(
        "error", "Day and month cannot be told apart",
        "Set `date_order: day_first` or `date_order: month_first` for the source."),
    "assumed_date": Check("warning", "Part of a date is inferred", "Write dates as 2020-01-31 to be sure."),
    "swapped_date": Check(
        "warning", "A spreadsheet may have swapped day and month",
        "Set `swapped_dates: true` for the source to swap them back, or `false` if they are right."),
    "day_number": Check(
        "error", "Dates are numbers of days, and their start is not known",
        "Set `day_zero` for the source: 1970-01-01 for R, 1960-01-01 for SAS, or 1899-12-30 for a spreadsheet."),
    "date_contradicts_year": Check(
        "warning", "A date is not in the year that stands beside it, and the date is used", _FIX),
    "stray_year": Check("warning", "A year is far from all the others", _CONFIRM),
    "future_date": Check("error", "A date is in the future", _FIX),
    "unknown_code": Check("error", "An age, sex, fate or event is not understood", "Map it under `values`."),
    "missing_value": Check("error", "A record lacks a value it needs", _FIX),
    "name_variant": Check(
        "warning", "Names differ only in case, spacing, leading zeros, punctuation or a footnote mark",
        "If they are two places, give one another name under `values`."),
    "total_row": Check(
        "error", "A total stands among the records",
        "Leave out a row with `where_not` or in corrections.csv, and a column with `unpivot.ignore`."),
    "possible_total": Check(
        "warning", "A row or column may be a total, and is used as a record",
        "If it is a total, leave it out with `where_not`, corrections.csv or `unpivot.ignore`. If it is a record, "
        "accept this warning, or stop the search with `find_totals: false`."),
    "percent_as_count": Check(
        "warning", "Percentages may be read as numbers of animals",
        "Read the file as `classified` or `removals`. Map the number examined to `total`, and give the column "
        "`percent: true` under `unpivot.columns`."),
    "share_as_percent": Check(
        "warning", "A column of percentages never exceeds 1, so it may hold shares",
        "Write `proportion: true` in place of `percent`. A spreadsheet stores a cell that shows 14% as 0.14."),
    "running_total": Check(
        "warning", "Running totals may be read as separate removals",
        "List such columns for the source, as in `running_totals: [count, effort]`, or [] if there are none."),
    "serial_as_count": Check(
        "warning", "Serial numbers may be read as numbers of animals",
        "If each row is one animal, write `set: {count: 1}` in place of that column."),
    "log_index": Check(
        "warning", "Indices may be logarithms, and are read as plain numbers",
        "Set `scale` for `indicator`: log10, log or linear."),
    # Records
    "no_count": Check("warning", "A removal has no count", "Write the number, or 0 if none were removed."),
    "not_an_animal": Check("warning", "A row that counts as one animal may be none, or the same as another", ""),
    "not_removed": Check(
        "warning", "Animals that may have been missed or released count as removed",
        "Keep the outcomes that are removals with `where`, or leave out the others with `where_not`."),
    "no_site": Check(
        "warning", "A count has no site", "Fill it in, or set `fill_down: site` if a blank means the site above."),
    "year_only": Check(
        "warning", "A removal has a year or season but no date",
        "Give the date if it is known, or the usual month with `set: {month: ...}`."),
    "classes_exceed_total": Check("warning", "Classes sum to more than their total", _CONFIRM),
    "classes_below_total": Check("note", "Classes sum to less than their total", ""),
    "total_blank": Check("note", "Classes have no total", ""),
    "one_age_only": Check(
        "warning", "Only one age is recorded, and the rest of each total is unaged",
        "If the rest are of one age, say so under `unpivot`, as in `rest: {age: adult}`."),
    "half_classified": Check(
        "warning", "Only one plumage class is filled in", "Write 0 where none of that class were seen."),
    "more_hatched_than_laid": Check("error", "More eggs hatched than were laid", _FIX),
    "impossible_record": Check("error", "The values of a record contradict each other", _FIX),
    "brood_grew": Check("warning", "A brood was larger at the second count", _CONFIRM),
    "checks_out_of_order": Check("error", "Nest checks are out of order", _FIX),
    "recovered_before_ringed": Check("error", "An animal was recovered before it was ringed", _FIX),
    "ring_used_twice": Check("error", "A ring was put on twice", _FIX),
    "found_dead_twice": Check("error", "A ring was found dead twice", _FIX),
    "repeated_year": Check("error", "A yearly value is given twice", "Keep one row for each year."),
    # Marked animals
    "bad_history": Check("error", "A capture history cannot be read", ""),
    "met_after_death": Check("warning", "An animal was met after its death, so it is left out", _RING),
    "met_before_ringing": Check("warning", "An animal was met before it was ringed, so it is left out", _RING),
    "ringed_again": Check("warning", "An animal was ringed twice, so it is left out", _RING),
    "never_ringed": Check("warning", "A dead animal was never met alive, so it is left out", _RING),
    "no_ring": Check("warning", "A ring is only a placeholder, so its rows are left out", _RING),
    "ring_variant": Check("warning", "Two rings differ only by a dash, a dot or leading zeros", _RING),
    "filter_splits_animal": Check(
        "warning", "A filter leaves out an animal's first record but keeps later ones, so it is taken as newly marked",
        "To leave the animal out, filter by a column that is the same in all its rows, or by its ring."),
    "thin_occasion": Check(
        "warning", "A year has almost no captures, and is taken as one of full fieldwork",
        "Mend a wrong date, set the row aside in corrections.csv, or limit the analysis's `years`."),
    "marked_out_of_season": Check(
        "warning", "Animals are marked at one season and met again at another",
        "Leave out the marking rows with `where_not`, so that each animal starts when it is first met again."),
    "sex_changed": Check("warning", "An animal changed sex", _RING),
    "only_met_again": Check(
        "warning", "The records hold only animals that were met again, so no survival is estimated from them",
        "Add the others, or for each batch a row with a `count` and no ring. If none, set `all_marked: true`."),
    # Effort
    "unreadable_effort": Check(
        "warning", "An effort or occasion cannot be read, so the row is used without it",
        _FIX + " If the column holds something else, set it to null under `columns`."),
    "converted_effort": Check("note", "An effort is converted to hours or kilometres", ""),
    "mixed_effort_units": Check(
        "warning", "The effort of one method seems to be in several units",
        "Write it all in one unit, or name the unit of each row in `effort_unit`."),
    "kills_without_effort": Check(
        "warning", "Animals were removed with an effort of zero",
        "Write the effort, or leave it blank if it is not known."),
    "shared_effort": Check(
        "warning", "Several rows may repeat the effort of one search",
        "Set `same_effort: once` for the source if they do, or `sum` if each row has its own."),
    "effort_apart": Check(
        "warning", "Effort and the animals it removed may be in rows that do not match",
        "Give both the same date, site and method."),
    "no_failures": Check(
        "warning", "Searches that found nothing seem not to have been written down",
        "Add them with a count of 0, or keep that effort out of the models with `removals.effort_years`."),
    "occasion_only": Check(
        "warning", "Removals of a counted population have an occasion but no date",
        "Give them a `date` or a `year`."),
    # From counts to a census
    "site_described_twice": Check(
        "warning", "A site has two strata, or two weights in a year",
        "Give it one. If they are two sites, part them with `columns: {site: [STRATUM, SITE]}`."),
    "site_not_described": Check(
        "warning", "A site lacks the weight or stratum that others have", "Give it one, on any of its rows."),
    "site_divided": Check(
        "warning", "A site starts or ends just as another loses or gains as many animals",
        "If they were once counted as one, say so with `part_of` in a source of kind `sites`."),
    "unknown_site": Check(
        "warning", "A site that is said to be part of another has no counts", "Spell it as the counts do."),
    "mixed_species": Check(
        "warning", "Several species are read as one population",
        "Keep one with `where`, or part them with `columns: {population: ...}` or `split_by`."),
    "rows_differ": Check("warning", "Of several rows for one site and date or month, only the highest is used", ""),
    "no_census": Check(
        "warning", "A season has counts, but none in the census months",
        "Set `season.census_months` to the months of the survey."),
    "sites_left_out": Check("warning", "The census rule leaves out many sites", ""),
    "assumed_month": Check("warning", "A month of the study's calendar may not fit its records", ""),
    # Series
    "count_spike": Check("warning", "A count is many times those of like months", _CONFIRM),
    "count_drop": Check(
        "warning", "A large site's latest count is a small part of any before",
        "See that the file was not cut short. If the count is right, accept this with the reason."),
    "few_sites": Check(
        "warning", "A season has far fewer sites than those around it",
        "Its total may reflect effort. Look for missing rows, or use `site_index`."),
    "sudden_zeros": Check(
        "warning", "Most sites that were never empty have none at once",
        "If their counts are not yet entered, leave the cells blank. If they were empty, accept this."),
    "site_missing": Check(
        "warning", "A large site has no record in one year, so that year's total is too low",
        "Add its row, with 0 if there were none."),
    "no_zeros": Check(
        "warning", "A file of site counts has no zeros in most seasons",
        "If visits that found nothing have no row, set `absent_rows` for `site_index`: `none_seen`, or in a scheme of "
        "many species `none_if_visited`."),
    "removals_exceed_count": Check(
        "warning", "More animals were removed than were counted",
        "The count is probably incomplete; `harvest_model` allows for that."),
    "removals_without_counts": Check(
        "warning", "Removals belong to a population that has no counts",
        "If it is a counted population under another name, set `population` or `values` for the source."),
    # The study
    "records_lost": Check(
        "warning", "The baseline had records that the files no longer hold",
        "Restore them. If they were removed on purpose, accept this with the reason."),
    "late_records": Check(
        "warning", "A source or population stops short of the others",
        "Add its latest records. If they have ended, set `closed: true` for the source."),
    "season_missing": Check(
        "error", "A source lacks the season that `--expect` asks for",
        "Add its records. If they have ended, set `closed: true` for the source."),
    "unused_acceptance": Check("warning", "An acceptance matches nothing", "Remove it from `accept`."),
    "expectation": Check("error", "A table fails an expectation", ""),
}
# fmt: on


OF_A_SHORT_CENSUS = ("site_missing", "count_drop", "few_sites")
"""The warnings that reach the first screen when they are of a population's latest census."""
OF_COVERAGE = ("records_lost", "late_records")
"""The warnings of missing records. They reach the first screen, and an acceptance may outlast their cause."""
