models:
  - name: stg_cells
    description: One row per distinct text in a column of a sheet, tidied and translated.
  - name: stg_numbers
    description: One row per distinct text in a numeric column, with its number, qualifier or fault.
  - name: stg_date_shapes
    description: One row per distinct text in a date or year column, split into its parts and with the form they take.
  - name: stg_dates
    description: One row per distinct text in a date or year column, with its reading or fault.
  - name: stg_classes
    description: One row per distinct age or sex of removals and classified animals, with the classes that it names.
  - name: stg_values
    description: One row per distinct text in a column of a sheet, with its reading. Each is parsed once.
    data_tests:
      - one_row_per: {arguments: {key: [source_id, field, written]}}
