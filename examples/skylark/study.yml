# TRIM's own example, from Statistics Netherlands: github.com/SNStatComp/rtrim. Years are numbered 1 to 8.
#
#     stifftail build examples/skylark --data FOLDER_WITH_THE_FILE
name: Skylarks

sources:
  # The fourth and fifth columns are habitat and deposition classes.
  - {kind: counts, path: skylark.dat, format: trim, blanks: [999], weights: false}

analyses:
  site_index: {}
