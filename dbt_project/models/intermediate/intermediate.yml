models:
  - name: int_site_descriptions
    description: One row per population, site, season, and weight and stratum that its counts give.
  - name: int_site_parts
    description: One row per population and site that is joined to others, with the years in which it is counted apart.
  - name: int_encounters
    description: One row per meeting with a marked animal, with any way in which it contradicts the others.
  - name: int_marked_animals
    description: One row per marked animal, or batch with one history, whose encounters agree.
  - name: int_searches
    description: One row per usable row of removals, or run of rows that repeat one effort, where any effort is recorded.
  - name: int_removal_items
    description: One row per removal, or per set of classes under one total.
  - name: int_ring_histories
    description: One row per ring record, with what the other rows of its ring say.
  - name: int_survey_faults
    description: One row per count or removal that cannot be right.
  - name: int_breeding_faults
    description: One row per total, covariate, nest or brood record that cannot be right.
  - name: int_ring_faults
    description: One row per ring record or m-array cell that cannot be right.
  - name: int_amounts
    description: One row per count or removal above zero, in a sheet that is searched for totals.
  - name: int_period_sums
    description: One row per count or removal that equals, or nearly, all the others of its date put together.
  - name: int_sheet_sums
    description: One row per count or removal in a sheet that equals the other sheets of its source put together.
  - name: int_span_sums
    description: One row per count or removal with only a month or a year that equals the dated ones within it.
  - name: int_part_sums
    description: One row per count or removal whose class, site or unread value equals all the others of its date.
  - name: int_block_sums
    description: One row per row of a sheet that equals a run of rows next to it put together, in every column.
  - name: int_totals
    description: One row per record that is, or may be, a total of other records.
  - name: int_faults
    description: One row per fault that keeps a record out of the marts.
  - name: int_rejected_records
    description: One row per record kept out, for an error or because a preferred source covers it.
  - name: int_counts
    description: One row per usable count.
  - name: int_site_months
    description: One row per population, site, season and month, with its highest count.
  - name: int_census_records
    description: One row per site count that is part of a census total.
  - name: int_census_years
    description: One row per population and census year, with the dates that divide it.

unit_tests:
  - name: two_counts_of_a_site_in_a_month_give_the_higher_and_a_tie_the_earlier
    model: int_site_months
    given:
      - input: source('raw', 'settings')
        rows: [{start_month: 7}]
      - input: ref('int_counts')
        rows:
          - {population: P, site: A, year: 2001, date: 2000-12-20, count: 9, record_key: 1}
          - {population: P, site: A, year: 2001, date: 2000-12-05, count: 9, record_key: 2}
          - {population: P, site: A, year: 2001, date: 2000-12-01, count: 4, record_key: 3}
          - {population: P, site: B, year: 2001, date: 2001-01-09, count: 2, record_key: 4, visit: v}
          - {population: P, site: B, year: 2001, date: 2001-01-09, count: 3, record_key: 5, visit: v}
    expect:
      rows:
        - {site: A, date: 2000-12-05, count: 9, visits: 3, item: 2}
        - {site: B, date: 2001-01-09, count: 5, visits: 1, item: 4}

  - name: the_larger_of_classes_and_total_is_what_was_removed
    model: int_removal_items
    given:
      - input: ref('stg_removals')
        rows:
          - {source_id: 1, source_row: 2, item: 0, total: 5, count: 1}
          - {source_id: 1, source_row: 2, item: 0, total: 5, count: 2}
          - {source_id: 1, source_row: 3, item: 0, total: 1, count: 4}
    expect:
      rows:
        - {source_row: 2, classified: 3, removed: 5}
        - {source_row: 3, classified: 4, removed: 4}
