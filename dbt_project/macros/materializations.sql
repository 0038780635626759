{#
    A warehouse is always built from nothing, so there is no old table to keep while a new one is made, and there are
    no hooks, grants or indexes. dbt's own materializations spend longer on those than DuckDB does on the model.
#}
{% macro create_with_comments(kind) -%}
    {%- set relation = this.incorporate(type=kind) %}
    {% call statement('main', auto_begin=False) -%}
        create or replace {{ kind }} {{ relation }} as (
            {{ sql }}
        );
        {%- if config.persist_relation_docs() %}
        begin;
        comment on {{ kind }} {{ relation }} is '{{ model.description | replace("'", "''") }}';
        {%- for name, column in model.columns.items() %}
        comment on column {{ relation }}."{{ name }}" is '{{ column.description | replace("'", "''") }}';
        {%- endfor %}
        commit;
        {%- endif %}
    {%- endcall %}
    {{ return({'relations': [relation]}) }}
{%- endmacro %}

{% materialization new_table, default %}{{ return(create_with_comments('table')) }}{% endmaterialization %}

{% materialization new_view, default %}{{ return(create_with_comments('view')) }}{% endmaterialization %}
