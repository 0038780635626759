{#
    The rows of `series` that equal, or nearly equal, all the others of their period put together.

    `series` has a `scope` within which names are compared, a `period`, a `name` and an `amount`. Each row found gets:

    is_exact    whether it is the sum to the last animal.
    is_usual    whether its name is exactly the sum in most periods.
    evidence    minus the log of the chance that some name would be so by luck.
    is_certain  whether that leaves no doubt.
    is_near     whether its name is nearly the sum in most periods, as with rounded figures or a part withheld.
#}
{% macro sums_of_others(series) -%}
    with periods as materialized (
        select
            scope,
            period,
            count(*) as members,
            max(amount) as largest,
            min(amount) as smallest,
            (2 * largest - sum(amount)) / largest as gap
        from {{ series }}
        group by scope, period
        having count(*) >= 3
    ),

    -- Rounding errs either way. A part that is withheld leaves the rest short.
    halved as materialized (
        select *, abs(gap) * largest < 1e-6 as is_exact from periods
        where is_exact or (largest >= 20 and gap between -0.05 and if(members > 3, 0.15, 0.05))
    ),

    matches as materialized (
        select series.*, halved.members, halved.smallest, halved.gap, halved.is_exact
        from {{ series }} as series
        inner join halved
            on series.scope = halved.scope and series.period = halved.period and series.amount = halved.largest
    ),

    matched as materialized (
        select
            scope,
            name,
            max(members) as members,
            count(*) filter (where is_exact) as exact_periods,
            count(*) filter (where amount >= 20) as near_periods,
            ln(count(*) over (partition by scope)) as rivalry,
            {{ evidence('list(distinct amount) filter (where is_exact)') }} - rivalry as evidence,
            -- A site that holds about half the animals comes within 4% of the rest about one time in ten.
            sum(distinct least(1 + ln(amount) / 2, ln(0.4 / greatest(abs(gap), 1e-4)))) filter (where amount >= 20)
            - rivalry as near_evidence,
            -- Parts that keep their proportions match every time once they match at all.
            count(distinct round(smallest / amount, 6)) filter (where is_exact) as splits
        from matches
        group by scope, name
    ),

    tested as (
        select
            scope,
            name,
            count(distinct period) as periods,
            count(distinct period) filter (
                where series.amount = periods.largest and periods.members < matched.members
                    and periods.gap > if(periods.members > 3, 0.15, 0.05)
            ) as periods_lacking_a_part
        from {{ series }} as series
        inner join matched using (scope, name)
        inner join periods using (scope, period)
        group by scope, name
    )

    select
        matches.* exclude (members, smallest, gap),
        matched.exact_periods >= 0.8 * tested.periods as is_usual,
        coalesce(matched.evidence, 0) as evidence,
        is_usual and matched.evidence >= 9 and matched.splits >= 3 as is_certain,
        coalesce(
            matched.exact_periods < 0.8 * tested.periods
            and tested.periods > 1
            and matched.near_periods >= greatest(0.8 * (tested.periods - periods_lacking_a_part), tested.periods / 3)
            and matched.near_evidence + least(periods_lacking_a_part, 1) >= 4,
            false
        ) as is_near
    from matches
    inner join matched using (scope, name)
    inner join tested using (scope, name)
{%- endmacro %}
