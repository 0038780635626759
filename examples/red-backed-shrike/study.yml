# Jakober and Stauber's red-backed shrikes in Germany, from Schaub and Kéry's Integrated Population Models
# (github.com/mikemeredith/IPMbook). The recaptures are of females.
#
#     stifftail build examples/red-backed-shrike --data FOLDER_WITH_THE_FILES
name: Red-backed shrikes
animals: shrikes

sources:
  - {kind: totals, path: counts_and_broods.csv, columns: {total: pairs}}
  - {kind: productivity, path: counts_and_broods.csv, columns: {young: fledglings}}
  - kind: live_m_array
    path: m_array_adults.csv
    columns: {released_year: released}
    unpivot: {headers_to: recaptured_year}
  - kind: live_m_array
    path: m_array_fledglings.csv
    columns: {released_year: released}
    unpivot: {headers_to: recaptured_year}
    set: {age: fledgling}

analyses:
  integrated:
    first_breeding_age: 1
    immigration: true
    # The pairs were mapped almost completely.
    count_error: proportional
    count_error_limit: 0.1
  recapture_survival: {}
  backtest: {years: 3}
