"""What the gate expects of the data."""

from stifftail.core.checks import CHECKS
from stifftail.study.schema import Expectation

TALLIES = "quality.open_issue_tallies"


def record_suite() -> list[Expectation]:
    """Expect no check to have a finding that is not accepted. SQL finds the rows, and this reads their tallies."""
    return [
        Expectation(
            table=TALLIES,
            expect="expect_column_max_to_be_between",
            arguments={"column": name, "max_value": 0},
            severity=check.severity,
        )
        for name, check in CHECKS.items()
        if check.severity != "note" and name != "expectation"
    ]


def mart_suite() -> list[Expectation]:
    """Expect of the marts what the models take for granted."""

    def expect(table: str, what: str, **arguments: object) -> Expectation:
        return Expectation(table=f"marts.{table}", expect=f"expect_{what}", arguments=arguments)

    not_negative = ("count", "male_like", "female_like", "removed_adult", "removed_immature", "removed_unaged")
    return [
        expect("annual_inputs", "compound_columns_to_be_unique", column_list=["population", "year"]),
        expect("annual_inputs", "column_values_to_not_be_null", column="population"),
        expect("annual_inputs", "column_values_to_not_be_null", column="year"),
        *(expect("annual_inputs", "column_values_to_be_between", column=c, min_value=0) for c in not_negative),
        expect(
            "annual_inputs",
            "column_pair_values_a_to_be_greater_than_b",
            column_A="removed_adult",
            column_B="removed_adult_before_breeding",
            or_equal=True,
        ),
    ]
