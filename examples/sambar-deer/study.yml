# Helicopter shooting of sambar deer in Victoria, from Ramsey, McMaster and Thomas (2023),
# github.com/dslramsey/catch_effort. There are no counts: size comes from catch and effort alone.
#
#     stifftail build examples/sambar-deer --data FOLDER_WITH_REMOVALS_CSV
name: Sambar deer shot from helicopters
animals: deer
# The authors let growth differ between the intervals that hold a southern summer and those that do not.
season: {breeding_month: 12}

sources:
  - kind: removals
    path: removals.csv
    columns: {count: removed, date: period, period: period}
    set: {effort_unit: km per km2}
    values:
      # The middle of each period.
      date: {1: 2020-03-25, 2: 2020-08-20, 3: 2021-04-13, 4: 2021-10-23, 5: 2022-04-16}

  - kind: covariates
    path: sites.csv
    unpivot:
      columns:
        elevation_std: {name: elevation}

# As in the authors' model, deer grow wary within a period, but are no harder to find for being fewer.
removals: {scarcity: 0}

analyses:
  depletion:
    catchability: shared # Effort is per unit of area.
    wariness: true
    growth_covariates: [elevation]
    # The authors also take catches as binomial, and growth as following season and elevation exactly. The report's
    # checks show that the catches scatter far more. Leave out these two keys, and they no longer bound the sizes.
    catch_error: 0
    growth_sd: 0
