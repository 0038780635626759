with records as (
    {{ read_yearly_records(
        'covariates',
        fields={'year': 'year', 'site': 'text', 'name': 'text', 'value': 'number'},
        measures=['value'],
        required=[['year', 'site'], ['name']],
    ) }}
)

-- A value is of a year or, if it has none, of a site.
select * exclude (site), case when year is null then site end as of_site from records
