select max(count) as count from {{ ref('population_counts') }}
