# Closed depletions from the R packages FSA and FSAdata: DeLury's (1947) lobsters, Omand's smallmouth bass of
# Little Silver Lake, and textbook passes of equal effort.
#
#     stifftail build examples/depletion --data FOLDER_WITH_THE_CSV_FILES
name: Closed depletions

populations:
  Lobster: {label: "Lobster, in 1,000 lb"}
  Bass: {label: Smallmouth bass}

sources:
  - kind: removals
    path: lobster.csv
    population: Lobster
    columns: {occasion: day, count: catch}
    # The catch per trap did not start to fall until after day 16.
    where_not: {day: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]}

  - kind: removals
    path: smallmouth_bass.csv
    population: Bass
    columns: {occasion: day, count: catch}

  - kind: removals
    path: equal_effort_passes.csv
    columns: {population: set, occasion: pass, count: catch}
    values:
      population: {1: Set 1, 2: Set 2, 3: Set 3, 4: Set 4, 5: Set 5, 6: Set 6}

analyses:
  depletion: {}
