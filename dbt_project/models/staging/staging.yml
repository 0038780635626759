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
  - name: stg_counts
    description: One row per count as read, typed and placed in its season.
  - name: stg_removals
    description: One row per removal or class of a removal as read, typed and placed in its season.
  - name: stg_classified
    description: One row per group of classified animals as read, typed and placed in its season.
  - name: stg_totals
    description: One row per annual total or index as read, typed.
  - name: stg_sites
    description: One row per position of a site.
  - name: stg_indices
    description: One row per ready-made index of a species as read, typed.
  - name: stg_encounters
    description: One row per encounter or history of a marked animal as read, typed.
  - name: stg_live_m_array
    description: One row per cell of an m-array of live recaptures as read, typed.
  - name: stg_clutches
    description: One row per clutch as read, typed.
  - name: stg_hatching
    description: One row per clutch followed to hatching as read, typed.
  - name: stg_nest_exposure
    description: One row per total of nest exposure as read, typed.
  - name: stg_nest_visits
    description: One row per visited nest as read, typed.
  - name: stg_brood_counts
    description: One row per pair of counts of a brood as read, typed.
  - name: stg_productivity
    description: One row per count of young as read, typed.
  - name: stg_rings
    description: One row per ringing or recovery as read, typed.
  - name: stg_m_array
    description: One row per cell of an m-array as read, typed.
  - name: stg_covariates
    description: One row per value of a covariate as read, typed.
