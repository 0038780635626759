# The analyses and keys that 26c0ed3 added, on simulated records. Add to it; never edit what is here.
# Its output holds each sort of stored fit that a later release must open.
name: Managed populations
seed: 3
map: true
animals: animals
life_history:
  like: deer
  adult_survival: {mean: 0.85, sd: 0.08}
  young_per_female: {mean: 1.1, sd: 0.5}
  young_survival: {mean: 0.75, sd: 0.14}
  first_breeding_age: 1
season: {start_month: 1, census_months: [1, 2, 3], breeding_month: 6}
removals: {missing_years: unknown, reported: 1, certainty: 0.9}
populations:
  Mink:
    removals: {began: 1990, effort_years: {from: 1990}, scarcity: {mean: 0.25, sd: 0.15}}
thresholds: {left_out_share: 0.3}
sampler: {chains: 2, draws: 100, tune: 200, retries: 1, max_r_hat: 2, min_ess: 2, max_divergences: 0.5}

sources:
  - {kind: counts, path: mink_counts.csv, population: Mink}
  - {kind: removals, path: mink_catches.csv, population: Mink, set: {method: traps, effort_unit: nights}}
  - {kind: sites, path: sites.csv, population: Mink}
  - {kind: counts, path: deer_counts.csv, population: Deer}
  - {kind: removals, path: deer_culls.csv, population: Deer}
  - {kind: classified, path: deer_classes.csv, population: Deer}
  - {kind: removals, path: goat_catches.csv, population: Goats}
  - {kind: removals, path: trout_passes.csv, population: Trout}
  - kind: encounters
    path: dippers.inp
    format: mark_live
    population: Dippers
    first_year: 2001
    groups: [adult males, adult females]
  - {kind: m_array, path: goose_recoveries.inp, format: mark_recoveries, population: Geese, first_year: 2001}
  - {kind: removals, path: goose_bags.csv, population: Geese}
  - {kind: indices, path: indices.csv}

analyses:
  indicator:
    groups: {Moorland: [Lark, Pipit]}
    indices: ready_made
    scale: linear
    base_year: 2002
    last_years: [5]
    windows: {early: {from: 2001, to: 2004}}
    stable_within: 0.05
    cap: 5
    gaps: bridge
    smoothing: 0.4
  integrated:
    populations: Deer
    first_breeding_age: 2
    age_classes: 3
    sexes: both
    counted: {age: 0+, sex: null}
    survival_classes:
      stags: {age: 1+, sex: male, prior: {mean: 0.85, sd: 0.08}}
    young_months: 6
    density_dependence: true
    immigration: true
    process_noise: {mean: 0.03, sd: 0.012}
    detection: {mean: 0.8, sd: 0.08}
    vulnerability: {mean: 1.2, sd: 0.5}
    classification_error: {mean: 0.08, sd: 0.05}
    male_share: null
    rates:
      natural_survival: {by_year: random, year_sd: {mean: 0.3, sd: 0.1}}
  recapture_survival:
    populations: Dippers
    rates: {apparent_survival: {by: sex}}
  harvest_rate: {populations: Geese, years: {from: 2001}, reporting_rate: {mean: 0.7, sd: 0.05}, by_year: constant}
  harvest_model:
    populations: Mink
    young_survival: {mean: 0.7, sd: 0.1}
    process_noise: {mean: 0.03, sd: 0.012}
  depletion:
    populations: [Goats, Trout]
    occasions: {from: 1}
    sites: separate
    catchability: by_site
    catch: animals
    closed_days: 120
    wariness: false
    growth: {mean: 1.3, sd: 0.15}
    growth_sd: 0.15
    growth_covariates: []
    catch_error: {mean: 0.3, sd: 0.2}
  backtest: {years: 3, years_ahead: 2, model: integrated, populations: Deer}
  scenarios:
    years: 5
    trajectories: 200
    cost_per_effort: 40
    projections:
      - {name: As now, carry_on: true}
      - {name: Hinds, model: integrated, effort_multiple: 2, of: {age: 1+, sex: female}}
      - {name: More traps, effort: 500, method: traps}
      - name: Knock down, then hold
        model: integrated
        plan:
          - {from: 2009, to: 2009, remove: 20, timing: after_breeding, of: {age: 0}}
          - {from: 2010, to: 2010, effort_multiple: 2}
          - {from: 2011, to: 2011, carry_on: true}
          - {from: 2012, remove_share: 0.1}
      - {name: Planned traps, plan: [{effort: 500, method: traps}]}
    hold_level:
      - {years: 5, probability: 0.5, model: integrated, populations: Deer, start_size: 300, immigration: 0,
         rates: {natural_survival: 0.9}, multiply: {reproductive_rate: 0.9}, timing: after_breeding, of: {age: 0+}}
    reach_size:
      - {size: 200, by: 2014, probability: 0.6, model: integrated, populations: Deer, start_size: 300, immigration: 0,
         rates: {natural_survival: 0.9}, multiply: {reproductive_rate: 0.9}, timing: after_breeding, of: {age: 0+}}
