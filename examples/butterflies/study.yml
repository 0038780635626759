# Indices of habitat specialists from the UK Butterfly Monitoring Scheme, as given in
# github.com/BiologicalRecordsCentre/BRCindicators.
#
#     stifftail build examples/butterflies --data FOLDER_WITH_INDICES_CSV
name: Specialist butterflies
animals: butterflies

sources:
  - {kind: indices, path: indices.csv, columns: {population: species}}

analyses:
  indicator:
    scale: log10
