"""What the models take for granted of each mart, and what must hold of the results before they are published."""

from dataclasses import dataclass
from typing import Any

from stifftail.study.schema import Expectation

MOST_ROWS = 20_000
"""Of a larger table, Great Expectations is given this many rows, and every other row that could fail."""
SHARES = (
    "adult_male_share", "apparent_survival", "chick_survival", "daily_nest_survival", "hatch_rate", "natural_survival",
    "nest_success", "recapture_rate", "absence_probability", "decline_probability",
)  # fmt: skip
"""The parameters that no method can put outside 0 to 1. A ratio method's survival can, and is flagged."""


@dataclass(frozen=True)
class Suite:
    """The rules of one table. Each attribute lists columns, parted by spaces."""

    table: str
    key: str
    """Together, these identify a row."""
    required: str
    """These are never null."""
    amounts: str = ""
    """These are never negative."""
    ordered: tuple[tuple[str, str], ...] = ()
    """Pairs of columns, of which the first is never above the second."""

    def expectations(self) -> list[Expectation]:
        keyed = [self.expect("compound_columns_to_be_unique", column_list=self.key.split())] if self.key else []
        return [
            *keyed,
            *(self.expect("column_values_to_not_be_null", column=column) for column in self.required.split()),
            *(
                self.expect("column_values_to_be_between", column=column, min_value=0)
                for column in self.amounts.split()
            ),
            *(
                self.expect(
                    "column_pair_values_a_to_be_greater_than_b",
                    column_A=higher,
                    column_B=lower,
                    or_equal=True,
                    ignore_row_if="either_value_is_missing",
                )
                for lower, higher in self.ordered
            ),
        ]

    def expect(self, what: str, **arguments: Any) -> Expectation:
        return Expectation(table=self.table, expect=f"expect_{what}", arguments=arguments)

    def rows_to_check(self, size: int) -> str:
        """A query for the rows of a table of this size. pandas could not hold ten million."""
        if size <= MOST_ROWS:
            return f"from {self.table}"
        faults = [f'"{column}" is null' for column in self.required.split()]
        faults += [f'"{column}" < 0' for column in self.amounts.split()]
        faults += [f'"{lower}" > "{higher}"' for lower, higher in self.ordered]
        if key := ", ".join(f'"{column}"' for column in self.key.split()):
            faults.append(f"hash({key}) in (select hash({key}) from {self.table} group by all having count(*) > 1)")
        suspect = f"coalesce({' or '.join(faults)}, false)"
        return (
            f"(from {self.table} where {suspect}) union all (from {self.table} where not {suspect} limit {MOST_ROWS})"
        )


def _yearly(mart: str, key: str, required: str, amounts: str, *ordered: tuple[str, str]) -> Suite:
    return Suite(f"marts.{mart}", f"population year {key}", f"population year {required}", amounts, ordered)


# fmt: off
MART_SUITES = (
    _yearly("annual_inputs", "", "", "count male_like female_like removed_adult removed_immature removed_unaged",
            ("removed_adult_before_breeding", "removed_adult")),
    _yearly("annual_totals", "", "", "total se"),
    _yearly("brood_counts", "age_days interval_days first_count second_count", "first_count second_count broods",
            "age_days interval_days first_count second_count broods"),
    _yearly("classified", "date ages sexes", "count", "count"),
    _yearly("clutches", "eggs", "eggs nests", "eggs nests"),
    _yearly("hatching", "laid hatched", "laid hatched nests", "hatched nests", ("hatched", "laid")),
    _yearly("indices", "", "index", "se"),
    _yearly("monthly_removals", "month age sex timing", "age sex timing removed", "removed"),
    _yearly("nest_exposure", "", "exposure_days failures", "exposure_days failures"),
    _yearly("plumage_counts", "month", "", "male_like female_like"),
    _yearly("productivity", "", "young", "broods young"),
    _yearly("removal_events", "date timing ages sex", "removed", "removed"),
    _yearly("site_counts", "site month", "", "count"),
    Suite("marts.covariates", "population year site name", "name value"),
    Suite("marts.flock_ages", "", "population year young adults", "young adults"),
    Suite("marts.live_m_array", "population age sex group_name is_first_release released_year recaptured_year",
          "population released_year animals", "animals", (("released_year", "recaptured_year"),)),
    Suite("marts.m_array", "population age ringed_year recovered_year", "population age ringed_year birds", "birds",
          (("ringed_year", "recovered_year"),)),
    Suite("marts.nest_histories", "population year days_survived days_to_failure", "population days_survived nests",
          "days_survived days_to_failure nests"),
    Suite("marts.searches", "population site date year period occasion method effort_unit", "population",
          "effort removed"),
    Suite("marts.sites", "population site year", "population", "weight"),
)
# fmt: on
ESTIMATES = Suite(
    "results.estimates",
    "analysis population parameter year period",
    "analysis parameter",
    "sd",
    (("ci_lower", "median"), ("median", "ci_upper")),
)


def results_suite() -> list[Expectation]:
    is_share = f"parameter in {list(SHARES)}"
    within = ESTIMATES.expect(
        "column_values_to_be_between",
        column="median",
        min_value=0,
        max_value=1,
        row_condition=is_share,
        condition_parser="pandas",
    )
    # A missing number misleads nobody, so it need not hold back the others.
    is_number = ESTIMATES.expect("column_values_to_not_be_null", column="median")
    return [*ESTIMATES.expectations(), within, is_number.model_copy(update={"severity": "warning"})]
