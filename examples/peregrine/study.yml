# Peregrines in the Jura, from Schaub and Kéry's Integrated Population Models (github.com/mikemeredith/IPMbook).
# Collected by the Swiss Ornithological Institute, G. Banderet and the Groupe Pèlerin Jura.
#
#     stifftail build examples/peregrine --data FOLDER_WITH_THE_FILES
name: Peregrines in the Jura

populations:
  Jura: {}

sources:
  - {kind: totals, path: breeding_pairs.csv, columns: {total: Breeding_pairs}}
  - {kind: productivity, path: productivity.csv, columns: {broods: No_surveyed_brood, young: No_fledglings}}
  - kind: rings
    path: ringed_nestlings.csv
    columns: {ring: bird, ringed: ringed_occasion, recovered: recovered_occasion}
    set: {age: nestling}
    recovery_lag: 1

analyses:
  integrated:
    first_breeding_age: 2
    rates:
      recovery_rate: {by_year: constant}
  ring_survival: {}
  backtest: {years: 3}
