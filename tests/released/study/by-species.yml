name: By species
split_by: species
sources:
  - {kind: counts, path: species.csv}
