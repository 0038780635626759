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
