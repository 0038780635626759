# Wild reindeer of Snøhetta, Norway, from Nilsen and Strand (2018), github.com/ErlendNilsen/HierarchicalChangeRatio.
# One row a year holds four kinds of record, so the file is read four times. Nothing here is particular to the herd.
#
#     stifftail build examples/reindeer --data FOLDER_WITH_REINDEER_CSV
name: Wild reindeer
animals: reindeer
life_history: deer
# As in the authors' model, calves enter at the summer survey, and have a survival of their own until the hunt.
season: {start_month: 1, census_months: [3], breeding_month: 7}

sources:
  # The winter count.
  - {kind: totals, path: reindeer.csv, columns: {total: N}}

  # The summer survey. From the air, yearlings of both sexes cannot be told from adult females.
  - kind: classified
    path: reindeer.csv
    set: {month: 7}
    unpivot:
      columns:
        J: {age: 0, sex: unknown}
        SU: {age: 1+;1, sex: female;male}

  - kind: removals
    path: reindeer.csv
    set: {month: 9}
    unpivot:
      columns:
        H0f: {age: 0, sex: female}
        H0m: {age: 0, sex: male}
        H1f: {age: 1, sex: female}
        H1m: {age: 1, sex: male}
        Hadf: {age: 2+, sex: female}
        Hadm: {age: 2+, sex: male}

  # The survey in the rut, after the hunt.
  - kind: classified
    path: reindeer.csv
    set: {month: 10}
    unpivot:
      columns:
        C0: {age: 0, sex: unknown}
        Cf: {age: 1+, sex: female}
        Cm: {age: 1+, sex: male}

sampler: {draws: 1500}  # Enough for over 2,000 effective draws.

analyses:
  integrated:
    first_breeding_age: 2
    young_months: 3
    sexes: both
    survival_classes: {}  # One survival for both sexes, as the authors have.
    counted: all
    detection: complete
  backtest: {years: 3}
