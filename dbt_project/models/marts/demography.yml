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
      - {name: not_shot, description: "Those of them found dead of other causes, where the records name any as shot."}

  - name: encounters
    description: One row per meeting with a marked animal. A history gives a row for each year in which it was met.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: ring, description: "Its ring or tag; null for a batch or a history with none."}
      - {name: date, description: '{{ doc("date") }}'}
      - {name: year, description: "Calendar year or, where most animals are caught in winter, the year it ends in."}
      - {name: age, description: "As recorded; for a history, that at marking."}
      - {name: sex, description: "As recorded."}
      - {name: group_name, description: "Its group, such as a colony; null if none is given."}
      - {name: dead, description: "Whether it was found dead or shot."}
      - {name: state, description: "alive, dead, shot, removed for a loss on capture, or unsure."}
      - {name: count, description: "Animals that the row stands for."}
      - {name: left_out, description: "Why it is in no history or m-array; null if it is."}
      - {name: source_file, description: '{{ doc("source_file") }}'}
      - {name: source_sheet, description: '{{ doc("source_sheet") }}'}
      - {name: source_row, description: '{{ doc("source_row") }}'}

  - name: capture_histories
    description: One row per population, history of live encounters, age at marking, sex, group and end.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: first_year, description: "Year of the first digit."}
      - {name: history, description: "A digit for each year: 1 if met alive."}
      - {name: age, description: "immature if marked as young; otherwise adult."}
      - {name: sex, description: "male or female if its records agree; otherwise unknown."}
      - {name: group_name, description: "Its group when marked; null if none is given."}
      - {name: is_removed, description: "Whether its last capture was a loss."}
      - {name: found_dead_in, description: "Year in which it was found dead; null if it was not."}
      - {name: animals, description: "Animals with this history."}

  - name: live_m_array
    description: One row per population, class of animals, year of release and year in which they were next met alive.
    columns:
      - {name: population, description: '{{ doc("population") }}'}
      - {name: age, description: "immature for the first release of one marked as young; otherwise adult."}
      - {name: sex, description: "male or female if known by this release; otherwise unknown."}
      - {name: group_name, description: "Its group; null if none is given."}
      - {name: is_first_release, description: "Whether they were newly marked; null for a ready-made m-array."}
      - {name: released_year, description: "Year of release."}
      - {name: recaptured_year, description: "Year in which they were next met; null for never."}
      - {name: last_year, description: "Last year in which they could have been met."}
      - {name: animals, description: "Animals."}

  - name: covariates
    description: One row per population, covariate, and year or site.
    columns:
      - {name: population, description: "Population; null if it applies to all."}
      - {name: year, description: "Year; null for a value of a site."}
      - {name: name, description: "Name of the covariate."}
      - {name: value, description: "Its value."}
      - {name: site, description: "Site; null for a value of a year."}
