# White sturgeon tagged by the California Department of Fish and Wildlife, from
# github.com/szjhobbs/sturgeon_population_metrics. Only the tags returned in their first year are given.
#
#     stifftail build examples/white-sturgeon --data FOLDER_WITH_THE_FILES
name: White sturgeon
animals: sturgeon

sources:
  - kind: m_array
    path: tags_and_harvest.csv
    columns: {ringed_year: year, recovered_year: year, count: returned_first_year, marked: tagged}
  - kind: removals
    path: tags_and_harvest.csv
    columns: {count: harvest, date: start}

analyses:
  harvest_rate:
    reporting_rate: 1 # As the department takes it.
    years: {from: 2007, to: 2016} # The first and last years are incomplete.
