# The analyses of Tableau et al. (2024) on the four field workbooks from
# github.com/adri-tab/Ruddy_duck_data, collected by WeBS, BirdTrack, WWT, APHA, SNPN and OFB.
#
#     stifftail build examples/ruddy-duck --data FOLDER_WITH_THE_WORKBOOKS
name: Ruddy ducks in Great Britain and France

populations:
  GB: {label: Great Britain, census: site_sum}
  FR:
    label: France
    census: peak
    # Before 2014 few operations without a kill were written down, so that effort is too low.
    removals: {missing_years: none, effort_years: {from: 2014}}

animals: birds
# The programmes kept a record of every bird that they took.
removals: {missing_years: none}

sources:
  - kind: counts
    path: gb_counts.xlsx
    closed: true  # The published records of Great Britain end a year before those of France.
    population: GB
    columns: {site: site_code, count: obs, male_like: obs_type_mal, female_like: obs_type_fem}
    same_date: highest # Several schemes may have seen the same birds.

  - kind: removals
    path: gb_culls.xlsx
    closed: true
    population: GB
    columns: {site: site_code, count: shot, age: age_sex, sex: age_sex}
    values:
      age:
        ad_mal: adult
        ad_fem: adult
        ad_ind: adult
        no_ad_mal: immature
        no_ad_fem: immature
        no_ad_ind: immature
        ind_ind: unknown
      sex:
        ad_mal: male
        ad_fem: female
        ad_ind: unknown
        no_ad_mal: male
        no_ad_fem: female
        no_ad_ind: unknown
        ind_ind: unknown

  - kind: counts
    path: fr_winter_counts.xlsx
    population: FR
    set: {site: LAC DE GRAND LIEU}
    columns: {count: Total, male_like: M, female_like: F}

  # The field log fills in the dates that the winter counts lack.
  - kind: counts
    path: fr_field_log.xlsx
    sheet: Base_observations
    population: FR
    fallback: true
    where: {Lieu_nom: LAC DE GRAND LIEU}
    where_not: {Nb_obs_tot: NA}
    months: [10, 11, 12, 1, 2, 3]
    columns: {site: Lieu_nom, count: Nb_obs_tot, male_like: Nb_obs_mal_ad, female_like: Nb_obs_fem_ad}

  - kind: removals
    path: fr_field_log.xlsx
    sheet: Base_observations
    population: FR
    # Each shooting operation is a unit of effort. People and hours are filled in for too few of them.
    columns: {site: Lieu_nom, total: Nb_tue_tot, effort: Operation_tir}
    set: {effort_unit: operations}
    same_effort: sum
    unpivot:
      columns:
        Nb_tue_mal_ad: {age: adult, sex: male}
        Nb_tue_fem_ad: {age: adult, sex: female}
        Nb_tue_juv: {age: immature}
        Nb_tue_pulli: {age: immature}
        Nb_tue_ind: {age: unknown}
        Nb_tue_oeuf: {age: egg}

accept:
  - check: undated
    file: fr_field_log.xlsx
    rows: [11, 13, 14, 15]
    reason: These 90 kills have a year but no date, so they cannot be placed before or after breeding.
  - check: classes_exceed_total
    file: fr_field_log.xlsx
    rows: [2186, 3646, 3849, 4626, 4634]
    reason: The classes are the more detailed record, so they are used in place of the total.
  - check: sites_left_out
    population: GB
    reason: This is the paper's census rule. Flocks move between sites, so adding other months would count them twice.

analyses:
  plumage_ratio:
    male_share:
      years: {GB: {to: 2009}, FR: {from: 2011}}

  removal_age_ratio: {}

  growth:
    periods:
      - {name: maximum growth, population: GB, from: 1972, to: 1981, maximum: true}
      - {name: maximum growth, population: FR, from: 1994, to: 1999, maximum: true}
      - {name: slower growth, population: GB, from: 1981, to: 1999}

  culling:
    adult_share_years: {FR: {from: 2009, to: 2020}}
    regimes:
      - {name: no culling, to: 1998}
      - {name: low culling, from: 1999, to: 2005}
      - name: high culling
        from: 2006
        # Britain's last plumage sample is from 2012. France changed its strategy in 2019.
        until: {GB: 2012, FR: 2018}
        timing_years: {from: 2006, to: 2017}

  # What follows goes beyond the paper.
  harvest_model:
    years: {from: 1994}
    density_dependence: true

  scenarios:
    years: 15
    projections:
      - {name: Carry on as now, carry_on: true}
      # Few birds are left, so timing is compared on a population that has come back to 500.
      - {name: 150 a year before breeding, start_size: 500, remove: 150, timing: before_breeding}
      - {name: 150 a year after breeding, start_size: 500, remove: 150, timing: after_breeding}
      - {name: Stop control, threshold: 100}
    eradicate:
      - {by: 2030, probability: 0.95}
      - {by: 2030, probability: 0.95, start_size: 500}

  sustainable_take: {}

  survey_design: {}
  backtest: {}
