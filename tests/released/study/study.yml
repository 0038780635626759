# Every key of the released study file, on simulated records. Add to it; never edit what is here.
name: Every key
authors: [Monitoring Unit]
paragraphs: [{heading: Background, text: Every record here is simulated.}]
seed: 3
season: {start_month: 7, census_months: [12, 1], breeding_month: 6, young_month: 5}
census: site_sum
populations:
  Ducks: {label: Diving ducks, census: site_sum}
  Terns: {census: peak}
corrections: fixes.csv
accept:
  - {check: undated, file: bags.xlsx, sheet: Bags, rows: [4], reason: The card was lost.}
  - {check: field_notation, population: Ducks, years: [2003], reason: Fog cut the count short.}
thresholds: {spike_ratio: 12, spike_minimum: 60, site_share: 0.4}
dbt_models: models
expectations:
  - table: study.largest
    expect: expect_column_values_to_be_between
    arguments: {column: count, max_value: 100000}
    severity: error
sampler: {chains: 2, draws: 100, tune: 200, retries: 1, max_r_hat: 2, min_ess: 2, max_divergences: 0.5}

sources:
  - {kind: counts, path: counts.csv, format: text, population: Ducks}
  - kind: counts
    path: club.csv
    population: Ducks
    fallback: true
    header_row: 2
    encoding: cp1252
    separator: ";"
    decimal: ","
    date_order: day_first
    blanks: ["999"]
    months: [12, 1]
    columns: {site: Lieu, date: Jour, count: Nombre}
    values: {site: {Étang: Reed Lake}}
    where: {Espèce: duck}
    where_not: {Méthode: aerial}
  - {kind: removals, path: removals.csv, population: Ducks}
  - kind: removals
    path: bags.xlsx
    sheet: Bags
    population: Ducks
    set: {site: Reed Lake}
    unpivot: {columns: {Drakes: {age: adult, sex: male}, Young: {age: immature}}}
  - {kind: totals, path: totals.csv, population: Terns}
  - {kind: clutches, path: clutches.csv, population: Terns, first_year: 2001}
  - {kind: hatching, path: hatching.csv, population: Terns}
  - {kind: nest_exposure, path: nest_exposure.csv, population: Terns}
  - {kind: nest_visits, path: nest_visits.csv, population: Terns}
  - {kind: brood_counts, path: brood_counts.csv, population: Terns}
  - {kind: productivity, path: productivity.csv, population: Terns}
  - {kind: rings, path: rings.csv, population: Terns, last_year: 2008, recovery_lag: 1}
  - {kind: m_array, path: recoveries.inp, format: mark_recoveries, population: Terns, first_year: 2001, groups: [adult]}
  - {kind: covariates, path: weather.csv, unpivot: {headers_to: name, ignore: [Notes]}}

analyses:
  site_index:
    absent_rows: not_visited
    visits: yearly
    months: [12, 1]
    base_year: 2002
    last_years: [5]
    windows: {early: {from: 2001, to: 2004}}
    stable_within: 0.05
    dispersion_sd: 2
  growth:
    periods: [{name: unchecked, population: Ducks, from: 2001, to: 2004, maximum: true}]
    maximum_survival: [0.7, 1]
    log_growth_sd: 10
    between_populations_sd: 10
    residual_sd: 10
  plumage_ratio:
    population_size: count
    minimum_sample: 100
    totals: census
    male_share: {source: removals, years: {Ducks: {from: 2001}}, months: [4, 5], check_minimum: 500}
  removal_age_ratio: {population_size: count, minimum_sample: 30, totals: census}
  culling:
    adult_share_years: {Ducks: {to: 2008}}
    regimes:
      - {name: none, to: 2003}
      - {name: culling, from: 2004, until: {Ducks: 2008}, timing_years: {from: 2004, to: 2007}}
  integrated:
    populations: Terns
    years: {from: 2001, to: 2008}
    nest_days: 25
    renesting: [1, 0.3]
    fledging_days: 28
    first_year_survival: separate
    compare_chick_models: false
    first_breeding_age: 2
    female_share: 0.5
    productivity_per: pair
    totals: totals
    females_per_unit: 1
    first_total: {mean: 200, sd: 10}
    count_error: proportional
    count_error_limit: 0.5
    mean_growth_years: {from: 2002}
    mean_growth: geometric
    historical: {adult_survival: 0.85}
    rates:
      brood_size: {by_year: random, trend: true, covariates: rain, coefficient_sd: 2, year_sd_limit: 1}
      chick_survival: {by_year: constant, by_age: false}
      first_year_survival: {prior: {mean: 0.5, sd: 0.1}}
      adult_survival: {by_year: constant}
      clutch_size: {by_year: constant}
      daily_nest_survival: {by_year: constant}
      recovery_rate: {fixed: 0.2}
  nest_survival: {nest_days: 25, renesting: [1]}
  brood_survival: {fledging_days: 28, compare_chick_models: false}
  ring_survival:
    populations: Terns
    years: {from: 2001}
    first_year_survival: same
    rates: {recovery_rate: {by_year: constant}}
  harvest_model:
    populations: Ducks
    years: {from: 2001}
    totals: census
    density_dependence: true
    male_share: {prior: {mean: 0.6, sd: 0.02}}
    detection: {mean: 0.9, sd: 0.04}
    natural_survival: {mean: 0.75, sd: 0.1}
    natural_recruitment: {mean: 0.5, sd: 0.3}
    vulnerability: {mean: 1.2, sd: 0.5}
    count_error: {mean: 0.1, sd: 0.05}
    plumage_error: {mean: 0.08, sd: 0.05}
    survival_year_sd: {mean: 0.3, sd: 0.1}
    recruitment_year_sd: {mean: 0.3, sd: 0.1}
  scenarios:
    years: 5
    trajectories: 200
    projections:
      - name: Cull
        model: harvest_model
        populations: Ducks
        start_size: 300
        immigration: 1
        rates: {natural_survival: 0.7}
        multiply: {natural_recruitment: 0.9}
        remove: 50
        timing: after_breeding
        until: 2011
        threshold: 100
      - {name: Share, model: integrated, remove_share: 0.1}
    eradicate:
      - {by: 2015, probability: 0.9, model: harvest_model, populations: Ducks, start_size: 100, immigration: 0,
         rates: {natural_survival: 0.7}, multiply: {natural_recruitment: 0.9}}
    halt_decline:
      - {rate: adult_survival, remove_share: 0.05, model: integrated, populations: Terns, start_size: 100,
         immigration: 0, rates: {brood_size: 1}, multiply: {first_year_survival: 0.9}}
  sustainable_take:
    adult_survival: {mean: 0.8, sd: 0.03}
    first_breeding_age: 1
    life_history: long_lived
    population_size: {mean: 400, sd: 40}
    safety_factor: 0.3
    objective: 1
    theta: 1
  survey_design: {widths: [0.2]}
