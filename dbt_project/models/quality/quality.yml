models:
  - name: row_ledger
    description: One row per file or sheet read, accounting for each of its rows and birds.
    columns:
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: kind, description: '{{ doc("kind") }}'}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: rows_read, description: "Rows below the header."}
      - {name: rows_used, description: "Rows of which something is used."}
      - {name: rows_set_aside, description: "Rows of which nothing is used."}
      - {name: removed_read, description: "Birds and eggs in the rows read; null for other kinds than removals."}
      - {name: birds_used, description: "Birds removed that the marts hold."}
      - {name: eggs_used, description: "Eggs removed that the marts hold."}
      - {name: removed_set_aside, description: "Birds and eggs in records set aside."}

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
