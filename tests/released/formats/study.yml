# The keys for reading files that 26c0ed3 added, on invented records. Add to it; never edit what is here.
name: Ways of reading
sources:
  - {kind: counts, database: SURVEY_DB, table: counts, population: Table}
  - kind: removals
    path: survey.sqlite
    query: select tag, shot_on as date, animals as count from culls
    key: tag
    population: Query
  - {kind: counts, path: sheets.xlsx, sheet_to: site, swapped_dates: false, find_totals: false, population: Sheets}
  - kind: counts
    path: flocks.csv
    population: Flocks
    fill_down: site
    same_date: sum
    quoting: backslash
    time_zone: Europe/Paris
  - kind: removals
    path: bags.csv
    population: Bags
    header_rows: 2
    year_names: season_start
    unpivot: {columns: {Adults male: {age: adult, sex: male}, Adults female: {age: adult, sex: female}}}
  - {kind: removals, path: hunts.csv, population: Hunts, same_effort: once, ages_in_years: true}
  - kind: encounters
    path: histories.inp
    format: mark_live
    population: Histories
    first_year: 2018
    covariate_columns: 1
    all_marked: true
    occasion_starts: 1
  - {kind: counts, path: plots.dat, format: trim, population: Plots, first_year: 2020, weights: true}
  - kind: counts
    path: archive
    format: darwin_core
    population: Archive
    quantity_types: pairs
    trust_counts: true
    empty_events: zero
