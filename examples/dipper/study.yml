# Marzolin's dippers, 1981 to 1987, as given in the R package RMark. Floods fell in 1982-83 and 1983-84.
#
#     stifftail build examples/dipper --data FOLDER_WITH_DIPPER_INP
name: Dippers in eastern France
animals: dippers

sources:
  - {kind: encounters, path: dipper.inp, first_year: 1981, groups: [male, female]}

analyses:
  recapture_survival: {}
  # For the sexes apart: {rates: {apparent_survival: {by: sex}}}
  # For the floods, add a source of kind covariates, and use {rates: {apparent_survival: {covariates: flood}}}
