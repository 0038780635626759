name: stifftail
profile: stifftail

flags:
  send_anonymous_usage_stats: false
  require_generic_test_arguments_property: true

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
