{#- The history keeps these checksums, so a column added to a staging model must be listed here.
    Those under `added` change a checksum only where they are filled in. #}
{%- set added = {
    'stg_m_array': ['marked'], 'stg_sites': ['part_of'],
    'stg_counts': ['weight', 'stratum'], 'stg_removals': ['effort', 'effort_unit', 'method', 'period', 'occasion'],
} %}
{%- set unhashed = [
    'source_id', 'source_row', 'item', 'item_column', 'likely_date', 'wrong_month', 'wrong_day', 'is_month_only',
    'lacks_year', 'written_unit', 'of_site', 'year_beside', 'percent', 'has_fallen', 'examined',
] + added.values() | sum(start=[]) %}

with records as (
    {%- for model in record_models().split() %}
        select
            source_id,
            population,
            year,
            -- Hashed twice, because the columns' hashes alone can cancel out over a full grid of sites and dates.
            hash(hash(*columns(lambda name: name not in {{ unhashed }}))) as plain_digest,
            {%- if model in added %}
                nullif(concat_ws('|', {{ added[model] | join(', ') }}), '') as more,
                if(more is null, plain_digest, hash(hash(plain_digest, more))) as digest
            {%- else %}
                null as more,
                plain_digest as digest
            {%- endif %}
        from ({{ usable(model) }})
        {% if not loop.last %}union all{% endif %}
    {%- endfor %}
)

select
    records.source_id,
    sources.kind,
    records.population,
    records.year,
    count(*) as records,
    sum(records.digest) as checksum,
    bit_xor(records.digest) as parity,
    min(records.digest) < max(records.digest) as varies
from records
inner join {{ source('raw', 'sources') }} as sources using (source_id)
group by all
