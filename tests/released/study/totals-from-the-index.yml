# The key `totals`, which 26c0ed3 added to these analyses. Add to it; never edit what is here.
name: Totals from the index
sampler: {chains: 2, draws: 100, tune: 200, retries: 1, max_r_hat: 2, min_ess: 2, max_divergences: 0.5}
corrections: fixes.csv
sources:
  - {kind: counts, path: counts.csv, population: Ducks}
  - {kind: removals, path: removals.csv, population: Ducks}
analyses:
  site_index: {}
  growth: {totals: site_index}
  culling: {totals: site_index}
  sustainable_take: {totals: site_index, adult_survival: {mean: 0.8, sd: 0.03}}
