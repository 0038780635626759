# rtrim's second skylark example, from Statistics Netherlands: github.com/SNStatComp/rtrim. A site in the dunes stands
# for ten times as much ground as one on heath.
#
#     stifftail build examples/skylark-strata --data FOLDER_WITH_THE_FILES
name: Skylarks, weighted and by habitat

sources:
  - {kind: counts, path: skylark_wt.dat, format: trim, population: Weighted, blanks: [999], weights: true, first_year: 1984}
  - {kind: counts, path: skylark2.csv, population: By habitat, columns: {stratum: habitat}}

analyses:
  site_index: {}
