{# The columns are the model's grain. #}
{% test one_row_per(model, key) %}
    select {{ key | join(', ') }} from {{ model }} group by all having count(*) > 1
{% endtest %}
