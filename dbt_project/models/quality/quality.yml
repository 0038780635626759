models:
  - name: row_ledger
    description: One row per file or sheet read, accounting for each of its rows and animals.
    columns:
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: kind, description: '{{ doc("kind") }}'}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: rows_read, description: "Rows below the header."}
      - {name: rows_used, description: "Rows of which something is fit for a model. Not every count there enters a census."}
      - {name: rows_set_aside, description: "Rows of which nothing is used."}
      - {name: removed_read, description: "Animals and eggs in the rows read; null for other kinds than removals."}
      - {name: birds_used, description: "Animals removed that the marts hold."}
      - {name: eggs_used, description: "Eggs removed that the marts hold."}
      - {name: removed_set_aside, description: "Animals and eggs in records set aside."}
      - {name: counts_usable, description: "Counts that reach the marts; null for other kinds than counts."}
      - {name: counts_in_census, description: "Those that are part of a census. quality.census_ledger has the rest."}
      - {name: counted_read, description: "Animals in all the counts read."}
      - {name: counted_in_census, description: "Animals in the counts that are part of a census."}

  - name: record_fates
    description: One row per count or removal read, with whether it is part of a total and, if not, why.
    columns:
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: kind, description: "counts or removals."}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}
      - {name: source_column, description: "Its column, in a wide sheet."}
      - {name: population, description: '{{ doc("population") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: date, description: '{{ doc("date") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: animals, description: "Animals counted, or animals and eggs removed; null where there is no number."}
      - {name: is_usable, description: "Whether it reaches the marts, where a site index or plumage sample may use it."}
      - {name: is_in_total, description: "Whether it is part of a census, or of a census year's removals."}
      - {name: reason, description: "Why it is not; null if it is."}

  - name: census_ledger
    description: One row per population, season, sheet and fate of its counts.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: is_usable, description: "Whether these counts reach the marts."}
      - {name: is_in_census, description: "Whether they are part of the season's census."}
      - {name: reason, description: "Why they are not; null if they are."}
      - {name: counts, description: "Number of counts: rows, or cells of a wide sheet."}
      - {name: animals, description: "Animals in them."}

  - name: rows_set_aside
    description: One row per row of a file of which nothing is used.
    columns:
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: kind, description: '{{ doc("kind") }}'}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}
      - {name: reason, description: "Why, or the name of the check that it failed."}

  - name: source_seasons
    description: One row per sheet, population and season, with a checksum of its usable records.
    columns:
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: kind, description: '{{ doc("kind") }}'}
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Season."}
      - {name: records, description: "Records used."}
      - {name: checksum, description: "Changes when any value in them changes."}
      - {name: parity, description: "0 when every record has an identical twin."}
      - {name: varies, description: "Whether any two records differ."}

  - name: findings
    description: One row per finding about the records. quality.record_issues adds the gate's, and the acceptances.
    columns:
      - {name: check_name, description: "The check that found it."}
      - {name: severity, description: "error, warning or note."}
      - {name: source_file, description: "File; null for a finding about a whole series."}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}
      - {name: source_column, description: "Header of the column."}
      - {name: value, description: "The value at fault."}
      - {name: message, description: "What is wrong, and what to do."}
      - {name: population, description: "Population, where known."}
      - {name: year, description: "Season, where known."}
      - {name: detail, description: "What is wrong: the message without the check's usual remedy."}

  - name: cell_findings
    description: One row per cell that needs a remark.
  - name: survey_findings
    description: One row per count or removal whose values need a remark.
  - name: breeding_findings
    description: One row per brood record whose values need a remark.
  - name: series_findings
    description: One row per finding about a series of counts.
  - name: source_findings
    description: One row per finding about a whole source.
  - name: census_findings
    description: One row per population and way in which its census misses counts.
  - name: same_date_findings
    description: One row per source and population with rows that compete for one site and date.
  - name: same_month_findings
    description: One row per source and population in which a column or sheet parts the counts of a site and month.
  - name: relaid_seasons
    description: One row per season of removals that repeats that of an earlier sheet with other columns.
  - name: spike_findings
    description: One row per count far above those of like months.
  - name: year_findings
    description: One row per year that is far from the others, and per date that contradicts the year beside it.
  - name: header_findings
    description: One row per column that is read as animals or effort, but is headed as a percentage or running total.
  - name: bag_findings
    description: One row per doubtful blank, percentage, running total or single age in removals and classified animals.
  - name: missing_site_findings
    description: One row per large site that has no count or removal in just one year.
  - name: site_change_findings
    description: One row per site that seems divided or merged, and per year in which most sites are suddenly empty.
  - name: ring_findings
    description: One row per population whose ring records hold only the animals that were recovered.
  - name: index_findings
    description: One row per sheet of ready-made indices that may be logarithms.
  - name: repeat_findings
    description: One row per sheet and population whose records are loaded twice.
