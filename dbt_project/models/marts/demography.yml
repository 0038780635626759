models:
  - name: annual_totals
    description: One row per population and year with a ready-made total or index.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Year."}
      - {name: total, description: "Total or index."}
      - {name: se, description: "Its standard error, if given."}
      - {name: qualifier, description: '{{ doc("qualifier") }}'}

  - name: clutches
    description: One row per population, year and clutch size.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Breeding year."}
      - {name: eggs, description: "Eggs in the clutch."}
      - {name: nests, description: "Nests with that many."}

  - name: hatching
    description: One row per population, year and outcome of a clutch.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Breeding year."}
      - {name: laid, description: "Eggs laid in a nest."}
      - {name: hatched, description: "Eggs hatched in it."}
      - {name: nests, description: "Nests with that outcome."}

  - name: nest_exposure
    description: One row per population and year of nest watching.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Breeding year."}
      - {name: exposure_days, description: "Days that nests were at risk while watched."}
      - {name: failures, description: "Nests that failed."}

  - name: nest_histories
    description: One row per population, year and history of nest visits.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Breeding year; null if the records give none."}
      - {name: days_survived, description: "Days from finding the nest to its last active check."}
      - {name: days_to_failure, description: "Days from then to the check that found it failed; null if it survived."}
      - {name: nests, description: "Nests with that history."}

  - name: brood_counts
    description: One row per population, year and distinct pair of counts of a brood.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Breeding year."}
      - {name: age_days, description: "Age of the brood midway between the counts."}
      - {name: interval_days, description: "Days between the counts."}
      - {name: first_count, description: "Young at the first count."}
      - {name: second_count, description: "Young at the second."}
      - {name: broods, description: "Pairs of counts with these values."}

  - name: productivity
    description: One row per population and year in which young were counted.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: year, description: "Breeding year."}
      - {name: broods, description: "Broods surveyed."}
      - {name: young, description: "Young fledged from them."}

  - name: m_array
    description: One row per population, age at ringing, year of ringing and year of death.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: age, description: "immature if ringed as young; otherwise adult."}
      - {name: ringed_year, description: "Year of ringing."}
      - {name: recovered_year, description: "Year of death, equal to ringed_year for the first year; null for never recovered."}
      - {name: last_year, description: "Last year in which a death could have been reported."}
      - {name: birds, description: "Animals."}

  - name: covariates
    description: One row per population, covariate, and year or site.
    columns:
      - {name: population, description: "Population; null if it applies to all."}
      - {name: year, description: "Year; null for a value of a site."}
      - {name: name, description: "Name of the covariate."}
      - {name: value, description: "Its value."}
      - {name: site, description: "Site; null for a value of a year."}
