models:
  - name: stg_cells
    description: One row per distinct text in a column of a sheet, tidied and translated.
  - name: stg_numbers
    description: One row per distinct text in a numeric column, with its number, qualifier or fault.
  - name: stg_dates
    description: One row per distinct text in a date or year column, with its reading or fault.
  - name: stg_values
    description: One row per distinct text in a column of a sheet, with its reading. Each is parsed once.
    data_tests:
      - one_row_per: {arguments: {key: [source_id, field, written]}}
  - name: stg_counts
    description: One row per count as read, typed and placed in its season.
  - name: stg_removals
    description: One row per removal or class of a removal as read, typed and placed in its season.
