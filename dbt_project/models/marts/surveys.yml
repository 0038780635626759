models:
  - name: count_records
    description: One row per usable count, with its place in the source file.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: date, description: '{{ doc("date") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: count, description: "Animals counted; null if only presence or plumage was recorded."}
      - {name: qualifier, description: '{{ doc("qualifier") }}'}
      - {name: male_like, description: "Male-like animals; null if not recorded."}
      - {name: female_like, description: "Female-like animals; null if not recorded."}
      - {name: is_classified, description: "Whether the row enters the plumage sample."}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}

  - name: census_records
    description: One row per count that is part of a census total.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: date, description: '{{ doc("date") }}'}
      - {name: count, description: "Animals counted; null if only presence was recorded."}
      - {name: qualifier, description: '{{ doc("qualifier") }}'}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}
      - {name: share, description: "The share of it that enters the total: 1, or under site_mean 1 over the months."}

  - name: population_counts
    description: One row per population and season, from its first census to its last.
    data_tests:
      - one_row_per: {arguments: {key: [population, year]}}
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: census_date, description: '{{ doc("census_date") }}'}
      - {name: count, description: '{{ doc("census_count") }}'}
      - {name: qualifier, description: '{{ doc("census_qualifier") }}'}
      - {name: sites_counted, description: "Sites in the total."}
      - {name: census, description: "The rule used: site_sum, site_mean, site_peak or peak."}

  - name: site_counts
    description: >-
      One row per population, site, season and month, with its highest count. A site that is `part_of` another is added
      to it.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: month, description: "Month; null for records with only a year."}
      - {name: count, description: "Highest count; null for a missed visit or presence alone."}
      - {name: qualifier, description: '{{ doc("qualifier") }}'}

  - name: sites
    description: One row per population and site that has a weight or a stratum, and per later change of its weight.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: year, description: "First season with this weight."}
      - {name: weight, description: "What the site's counts are multiplied by in the site index; null if not given."}
      - {name: stratum, description: "Its stratum; null if not given."}

  - name: site_summaries
    description: One row per population and site, for the map. Empty unless the study has a source of kind `sites`.
    columns:
      - {name: population, description: Population.}
      - {name: site, description: Site.}
      - {name: last_year, description: Last season in which it was counted.}
      - {name: last_count, description: Its highest count then.}
      - {name: trend, description: "Yearly multiplier of a line through log(count + 1); null with under five seasons."}
      - {name: removed, description: Animals removed there in all years; null if none are on record.}
      - {name: latitude, description: Degrees north; null if the site is not listed.}
      - {name: longitude, description: Degrees east.}

  - name: indices
    description: One row per population and year of a ready-made index.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Year."}
      - {name: index, description: "The index, on the scale of its file."}
      - {name: se, description: "Its standard error on that scale; null if not given."}

  - name: plumage_counts
    description: One row per population, season and month in which animals were classified.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: month, description: "Month; null for records with only a year."}
      - {name: is_midwinter, description: "Whether it is a census month."}
      - {name: male_like, description: "Male-like animals, summed over all counts."}
      - {name: female_like, description: "Female-like animals, summed over all counts."}

  - name: removal_records
    description: One row per usable removal and class, with its place in the source file.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: date, description: '{{ doc("date") }}'}
      - {name: season, description: '{{ doc("season") }}'}
      - {name: year, description: '{{ doc("census_year") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: count, description: "Animals or eggs removed."}
      - {name: qualifier, description: '{{ doc("qualifier") }}'}
      - {name: timing, description: '{{ doc("timing") }}'}
      - {name: is_midwinter, description: "Whether it falls in a census month."}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}
      - {name: source_id, description: '{{ doc("source_id") }}'}
      - {name: ages, description: '{{ doc("ages") }}'}
      - {name: likely_date, description: "The date, or 15 November for a season's bag; null for a bare year."}
      - {name: method, description: '{{ doc("method") }}'}
      - {name: period, description: '{{ doc("period") }}'}
      - {name: occasion, description: '{{ doc("occasion") }}'}

  - name: searches
    description: >-
      One row per population, site, date or occasion, and method, for populations with any effort or occasions.
      Removals whose effort is not known are a row of their own.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: date, description: "The date, or 15 November for a season's bag; null for a bare year or an occasion."}
      - {name: year, description: '{{ doc("census_year") }} Null for an occasion with no date.'}
      - {name: period, description: '{{ doc("period") }}'}
      - {name: occasion, description: '{{ doc("occasion") }}'}
      - {name: method, description: '{{ doc("method") }}'}
      - {name: effort_unit, description: "Unit of the effort; null where the records name none."}
      - {name: effort, description: "Effort spent. Null means not recorded; 0 means that there was no search."}
      - {name: removed, description: "Animals removed, without eggs. 0 is a search that found nothing."}

  - name: removal_events
    description: One row per population, census year, month and class of animals removed, as population models read them.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("census_year") }}'}
      - {name: date, description: "Mean date of the month's removals; null for records with only a year."}
      - {name: timing, description: '{{ doc("timing") }}'}
      - {name: ages, description: '{{ doc("ages") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: removed, description: "Animals removed. 0 is a record that none were."}

  - name: classified
    description: One row per population, census year, month and class of live animals.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("census_year") }}'}
      - {name: date, description: "Mean date of the month's sample; null for records with only a year."}
      - {name: ages, description: '{{ doc("ages") }} Semicolons join several.'}
      - {name: sexes, description: "male, female or unknown. Semicolons join several, in pairs with the ages."}
      - {name: count, description: "Animals of that class."}

  - name: flock_ages
    description: One row per flock or herd of live animals that was aged.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Season of the first census after its young were born."}
      - {name: site, description: '{{ doc("site") }}'}
      - {name: date, description: '{{ doc("date") }}'}
      - {name: month, description: "Month; null for records with only a year."}
      - {name: months_before_census, description: "Months from the sample to that census; negative if it came after."}
      - {name: young, description: "Animals in their first year."}
      - {name: adults, description: "Older animals."}
      - {name: has_only_females, description: "Whether every class of older animals is of females."}

  - name: monthly_removals
    description: One row per population, census year, month, age, sex and timing.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("census_year") }}'}
      - {name: month, description: "Month; null for records with only a year."}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: timing, description: '{{ doc("timing") }}'}
      - {name: removed, description: "Animals or eggs removed."}

  - name: annual_inputs
    description: One row per population and year, with everything the count-based methods read.
    data_tests:
      - one_row_per: {arguments: {key: [population, year]}}
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: '{{ doc("season") }}'}
      - {name: census_date, description: '{{ doc("census_date") }}'}
      - {name: count, description: '{{ doc("census_count") }}'}
      - {name: qualifier, description: '{{ doc("census_qualifier") }}'}
      - {name: male_like, description: "Male-like animals in the census months; null if none were classified."}
      - {name: female_like, description: "Female-like animals in the census months; null if none were classified."}
      - {name: removed_adult_male, description: "Adult males removed in the census year; 0 if none is recorded."}
      - {name: removed_adult_female, description: "Adult females removed in the census year; 0 if none is recorded."}
      - {name: removed_adult, description: "Adults of any sex removed in the census year; 0 if none is recorded."}
      - {name: removed_immature, description: "Immatures removed in the census year; 0 if none is recorded."}
      - {name: removed_unaged, description: "Unaged animals removed in the census year; 0 if none is recorded."}
      - {name: removed_eggs, description: "Eggs removed in the census year; 0 if none is recorded."}
      - {name: removed_before_breeding, description: "Animals of any age removed before breeding in the census year; 0 if none is recorded."}
      - {name: removed_adult_before_breeding, description: "Adults removed before breeding in the census year; 0 if none is recorded."}
      - {name: removed_young_before_breeding, description: "Immatures removed before breeding in the census year; 0 if none is recorded."}
      - {name: removed_timing_unknown, description: "Animals removed with no date in the census year; 0 if none is recorded."}
      - {name: midwinter_removed_adult, description: "Adults removed in the season's census months."}
      - {name: midwinter_removed_immature, description: "Immatures removed in the season's census months."}

unit_tests:
  - name: a_winter_without_counts_is_null_not_zero
    model: population_counts
    given:
      - input: ref('int_census_records')
        rows:
          - {population: P, year: 2001, count: 5}
          - {population: P, year: 2001, count: 7, qualifier: incomplete}
          - {population: P, year: 2003, count: 0}
    expect:
      rows:
        - {year: 2001, count: 12, qualifier: at_least}
        - {year: 2002, count: null, qualifier: null}
        - {year: 2003, count: 0, qualifier: null}

  - name: eggs_are_kept_apart_from_birds
    model: annual_inputs
    given:
      - input: ref('population_counts')
        rows: [{population: P, year: 2001, count: 10}]
      - input: ref('plumage_counts')
        rows: []
      - input: ref('removal_records')
        rows:
          - {population: P, year: 2001, age: egg, count: 6, timing: before_breeding}
          - {population: P, year: 2001, age: adult, count: 2, timing: before_breeding}
    expect:
      rows:
        - {year: 2001, removed_eggs: 6, removed_adult: 2, removed_before_breeding: 2, male_like: null}
