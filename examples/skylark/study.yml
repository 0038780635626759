# TRIM's own example, from Statistics Netherlands: github.com/SNStatComp/rtrim. Years are numbered 1 to 8.
#
#     stifftail build examples/skylark --data FOLDER_WITH_THE_FILE
name: Skylarks

sources:
  - {kind: counts, path: skylark.dat, format: trim, blanks: [999]}

analyses:
  site_index: {}
