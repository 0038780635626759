sources:
  - name: raw
    description: The study's files as text, and its settings. Written by the load stage.
    tables:
      - {name: sources, description: One row per file or sheet read for a source.}
      - {name: source_fields, description: One row per tidy column that a sheet fills.}
      - {name: value_maps, description: One row per value that the study translates.}
      - {name: cell_values, description: "One row per distinct text in a tidy column of a sheet."}
      - {name: settings, description: "One row per build, with the calendar and thresholds."}
      - {name: populations, description: One row per population with settings of its own.}
      - {name: checks, description: One row per check on the records.}
      - {name: load_findings, description: One row per finding made while reading the files.}
      - {name: counts, description: "One row per count, as text."}
      - {name: removals, description: "One row per removal, as text."}
