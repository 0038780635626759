with records as (
    {{ usable('stg_covariates') }}
)

select
    case when {{ has_field('population') }} then records.population end as population,
    year,
    name,
    value,
    of_site as site
from records
order by all
