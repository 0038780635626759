# The integrated model of Wiegers et al. (2022), on the files at
# github.com/jnwiegers/Integrated-Population-Model-for-the-Mallard, collected by the volunteers of Sovon and
# the Dutch ringing scheme. index.csv and m_array.csv hold the index and recoveries from the authors' script.
#
#     stifftail build examples/mallard --data FOLDER_WITH_THE_FILES
name: Mallards breeding in the Netherlands
animals: birds

populations:
  NL: {label: Netherlands}

sources:
  - {kind: totals, path: index.csv, columns: {total: index}, closed: true}  # The paper's index ends in 2019.
  - {kind: clutches, path: Clutch size.csv, columns: {eggs: C}, first_year: 2003}
  - {kind: hatching, path: Hatching rate.csv, columns: {laid: C}}
  - {kind: nest_exposure, path: Nest success.csv, columns: {failures: Failed nests}}
  - kind: brood_counts
    path: Duckling_Project.csv
    first_year: 2018
    columns: {first_count: Count1, second_count: Count2, interval_days: Interval, age_days: Mean_age}
  - kind: m_array
    path: m_array.csv
    columns: {ringed_year: ringed_in}
    unpivot: {headers_to: recovered_year}

analyses:
  integrated:
    first_breeding_age: 1
    nest_days: 37
    renesting: [0.968, 0.74, 0.48, 0.22]
    fledging_days: 56
    first_total: {mean: 101, sd: 1}
    count_error_limit: 10
    mean_growth: arithmetic
    mean_growth_years: {from: 2004, to: 2020}
    rates:
      clutch_size: {by_year: random, trend: true}
      hatch_rate: {by_year: constant}
      daily_nest_survival: {by_year: random, trend: true}
      chick_survival: {by_year: independent, by_age: true}
      adult_survival: {by_year: random}
      recovery_rate: {by_year: random}
    historical: {clutch_size: 9.98, chick_survival: 0.50, adult_survival: 0.67}

  # What follows goes beyond the paper. Sizes are on the index's scale, counted as females.
  scenarios:
    projections:
      - {name: No change, threshold: 50}
      - {name: Duckling survival of 0.25, rates: {chick_survival: 0.25}, threshold: 50}
    halt_decline:
      - {rate: chick_survival}
      - {rate: hatch_rate}
  backtest: {years: 3}
