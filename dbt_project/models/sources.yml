sources:
  - name: raw
    description: The study's files as text, and its settings. dbt_project/kinds.py adds a table for each kind of record.
    tables:
      - {name: sources, description: One row per file or sheet read for a source.}
      - {name: source_fields, description: One row per tidy column that a sheet fills.}
      - {name: number_columns, description: One row per column of a sheet that is read as numbers of animals or as effort.}
      - {name: value_maps, description: One row per value that the study translates.}
      - {name: cell_values, description: "One row per distinct text in a tidy column of a sheet."}
      - {name: settings, description: "One row per build, with the calendar and thresholds."}
      - {name: populations, description: One row per population with settings of its own.}
      - {name: checks, description: One row per check on the records.}
      - {name: load_findings, description: One row per finding made while reading the files.}
      - {name: total_labels, description: One row per text in the tidy columns that can only mark a total.}
      - {name: total_marks, description: One row per word or formula that marks a row or a cell as a total.}
      - {name: other_columns, description: One row per column of a sheet that is not read.}
      - {name: other_cells, description: "One row per row of a sheet, with its cells in the columns that are not read."}
      - {name: codes, description: "One row per age, sex, fate or month, with its spellings."}
