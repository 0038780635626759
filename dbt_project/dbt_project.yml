name: stifftail
profile: stifftail

flags:
  send_anonymous_usage_stats: false
  require_generic_test_arguments_property: true

# These views are steps towards stg_values. They are large, and their SQL would shut older clients out of the file.
on-run-end: >-
  {% if flags.WHICH == 'build' %}
  drop view if exists staging.stg_dates; drop view if exists staging.stg_date_shapes;
  drop view if exists staging.stg_numbers; drop view if exists staging.stg_cells
  {% endif %}

models:
  stifftail:
    +materialized: new_table
    staging: {+schema: staging}
    intermediate:
      +schema: intermediate
      faults: {+materialized: ephemeral}
    marts:
      +schema: marts
      +persist_docs: {relation: true, columns: true}
    quality:
      +schema: quality
      +persist_docs: {relation: true, columns: true}
      checks: {+materialized: ephemeral}
    study:
      +materialized: table
      +schema: study
      +persist_docs: {relation: true, columns: true}
