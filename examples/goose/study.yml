# Every record in this study is simulated, animal by animal, by simulators/goose.py. truth.csv holds the true values.
#
#     stifftail build examples/goose
name: A hunted goose (simulated)
paragraphs:
  - heading: About this example
    text: Every record here is simulated, and no real geese or places are described.
animals: geese
life_history: {like: goose, first_breeding_age: 3}

sources:
  - {kind: counts, path: counts.csv}
  - kind: classified
    path: autumn_flocks.csv
    unpivot:
      columns:
        young: {age: immature}
        adults: {age: adult}
  - {kind: removals, path: bag.csv, columns: {year: season, count: shot}}

accept:
  - check: year_only
    reason: The bag is reported by season, and the middle of the season is November.

analyses:
  integrated: {}
  scenarios:
    years: 10
    projections:
      - {name: Close the season}
      - {name: Shoot a fifth, remove_share: 0.2, timing: after_breeding}
  sustainable_take: {}
  backtest: {}
