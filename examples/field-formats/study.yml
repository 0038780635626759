# One source in each of the field's own formats.
#
#     stifftail build examples/field-formats --data FOLDER
#
# mallard-nests/ (S. Stephens) and brownie-mallard/ (Brownie et al.): examples of program MARK, github.com/jlaake/RMark
# wryneck/: Swiss Ornithological Institute, github.com/mikemeredith/IPMbook
# darwin-core/: INBO, github.com/inbo/data-publication
name: MARK, Darwin Core and nest tables

sources:
  - {kind: nest_visits, path: mallard-nests/mallard_nests.inp, population: Dakota nests}

  - kind: nest_visits
    path: mallard-nests/mallard_nests.txt
    population: Dakota nests (table)
    columns: {found: FirstFound, last_active: LastPresent, last_check: LastChecked, count: Freq}
    values: {fate: {0: survived, 1: failed}}

  - kind: nest_visits
    path: wryneck/broods.csv
    population: Wryneck
    columns: {found: f, last_active: j, last_check: k, fate: x}
    values: {fate: {0: failed, 1: survived}}

  - {kind: m_array, path: brownie-mallard/adults_recovery_matrix.inp, population: San Luis adults}

  - kind: rings
    path: brownie-mallard/histories.txt
    format: mark_histories
    population: San Luis
    columns: {age: ReleaseAge}

  - kind: counts
    path: darwin-core
    format: darwin_core
    population: Flanders
    where: {samplingProtocol: casual observation}

  - kind: removals
    path: darwin-core
    format: darwin_core
    population: Flanders
    where: {samplingProtocol: [culling - shooting, Capture]}

analyses:
  # Nest success needs each species' own nest period. Daily survival, the figure of interest here, does not.
  nest_survival: {nest_days: 35, renesting: [1]}
  ring_survival: {}
