"""Totals among the records, found by words, formulas and arithmetic. Records that add up by luck are left alone."""

import numpy as np
import pytest

from tests.intake.pool import made, pool
from tests.intake.workbooks import ods, xlsx

BY_YEAR = {"kind": "removals", "unpivot": {"headers_to": "year"}}
IGNORING = {"kind": "removals", "unpivot": {"headers_to": "year", "ignore": ["name"]}}
BAGS = "2017,2018,2019,2020\nAsh,107,211,310,95\nElm,41,23,37,58\nOak,66,71,12,30\n"
WHOLE = ",214,305,359,183\n"
LONG = "".join(
    f"{name},{year},{count}\n"
    for year, parts in {2018: (107, 41, 66), 2019: (211, 23, 71), 2020: (310, 37, 12)}.items()
    for name, count in zip(("Ash", "Elm", "Oak", "Kent"), (*parts, sum(parts)), strict=True)
)


def lucky(seed):
    """Small numbers, in which many a row is the sum of its neighbours."""
    rng = np.random.default_rng(seed)
    sites = ["Ash", "Elm", "All Saints", "Pits Combined", ""]
    rows = [
        f"{rng.choice(sites)},{2001 + n // 40}-02-{rng.integers(1, 28):02},{rng.integers(1, 5)}\n" for n in range(400)
    ]
    return made({"a.csv": "site,date,count\n" + "".join(rows)}, kind="removals")


def lucky_grid(seed):
    cells = np.random.default_rng(seed).poisson(3, (60, 3))
    rows = [f"S{site},{','.join(map(str, row))}\n" for site, row in enumerate(cells)]
    return made({"a.csv": "site,2018,2019,2020\n" + "".join(rows)}, **BY_YEAR)


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    stored = ["total-column-years-as-rows", "total-row-in-unread-column", "total-row-unlabelled-formula"]
    sums = [["site", 2019], ["Ash", 1], ["Elm", 2], ["Kent", ("=SUM($B$2:$B$3)", 3)]]
    across = [["year", "Ash", "Elm", "Kent"], [2019, 1, 2, ("=B2+C2", 3)]]
    spot = {
        "blank name": made({"a.csv": f"site,{BAGS}{WHOLE}"}, **BY_YEAR),
        "any name": made({"a.csv": f"site,{BAGS}Kent{WHOLE}"}, **BY_YEAR),
        "unread name": made({"a.csv": f"name,{BAGS}Kent{WHOLE}"}, **IGNORING),
        "on top": made({"a.csv": f"site,2017,2018,2019,2020\nKent{WHOLE}" + BAGS.partition("\n")[2]}, **BY_YEAR),
        "added wrongly": made({"a.csv": f"name,{BAGS}Grand total,215,300,350,180\n"}, **IGNORING),
        "regions": made(
            {
                "a.csv": "name,2019,2020\nAsh,10,20\nElm,15,7\nKent total,25,27\n"
                "Oak,40,41\nFife total,40,41\nAll estates,65,68\n"
            },
            **IGNORING,
        ),
        "unnamed subtotal": made({"a.csv": f"site,{BAGS}Kent{WHOLE}Yew,9,8,7,6\nFir,1,2,3,4\n"}, **BY_YEAR),
        "long": made({"a.csv": f"site,year,count\n{LONG}"}),
        "long, unread": made({"a.csv": f"name,year,count\n{LONG}"}, kind="removals"),
        "long, remark": made(
            {"a.csv": "date,count,remark\n2019-02-01,3,\n2019-02-02,4,\n2019-02-28,7,total\n"}, kind="removals"
        ),
        "long, blank site": made({"a.csv": "site,year,count\nAsh,2019,30\nElm,2019,41\n,2019,71\n"}),
        "column": made(
            {"a.csv": "year,Ash,Elm,Oak,Kent\n2018,107,41,66,214\n2019,211,23,71,305\n2020,310,37,12,359\n"},
            unpivot={"headers_to": "site"},
        ),
        "month column": made(
            {"a.csv": "year,Jan,Feb,Total\n2019,1,2,3\n"}, kind="removals", unpivot={"headers_to": "month"}
        ),
        "formula": made({"a.xlsx": xlsx(sums)}, **BY_YEAR),
        "formula across": made({"a.xlsx": xlsx(across)}, unpivot={"headers_to": "site"}),
        "ods formula": made(
            {
                "a.ods": ods(
                    [["site", "2019"], ["Ash", "1"], ["Elm", "2"], ["Kent", ("3", {"formula": "of:=SUM([.B2:.B3])"})]]
                )
            },
            **BY_YEAR,
        ),
        "broods": made(
            {"a.xlsx": xlsx([["year", "young"], [2019, 1], [2019, 2], [2019, ("=SUM(B2:B3)", 3)]])}, kind="productivity"
        ),
        "switched off": made({"a.csv": f"site,{BAGS}Kent{WHOLE}"}, find_totals=False, **BY_YEAR),
        "count is a sum": made({"a.xlsx": xlsx([["year", "a", "b", "count"], [2019, 1, 2, ("=B2+C2", 3)]])}),
        "in proportion": made(
            {
                "a.csv": "site,year,count\n"
                + "".join(f"S{s},{2000 + y},{100 * s * y}\n" for y in range(1, 9) for s in (1, 2, 3))
            }
        ),
        "by sex": made({"a.csv": "site,year,part,count\nAsh,2019,male,30\nAsh,2019,female,41\nAsh,2019,total,71\n"}),
        **{f"lucky {seed}": lucky(seed) for seed in range(10)},
        **{f"lucky grid {seed}": lucky_grid(seed) for seed in range(10)},
    }
    return pool(tmp_path_factory.mktemp("totals"), stored, spot)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("total-row-in-unread-column", [4]),
        ("total-row-unlabelled-formula", [4]),
        ("blank name", [5]),
        ("any name", [5]),
        ("unread name", [5]),
        ("on top", [2]),
        ("added wrongly", [5]),
        ("regions", [4, 6, 7]),
        ("long", [5, 9, 13]),
        ("long, unread", [5, 9, 13]),
        ("long, remark", [4]),
        ("long, blank site", [4]),
        ("column", [2, 3, 4]),
        ("month column", [2]),
        ("formula", [4]),
        ("formula across", [2]),
        ("ods formula", [4]),
        ("broods", [4]),
    ],
)
def test_a_total_stops_the_build_at_its_row(studies, name, rows):
    assert sorted(studies[name].errors) == [("total_row", row) for row in rows]


def test_just_the_total_is_kept_out(studies):
    assert studies["total-row-in-unread-column"].removed == {2018: 11, 2019: 22, 2020: 33}
    assert studies["column"].census == {2018: 214, 2019: 305, 2020: 359}
    assert studies["formula across"].census == {2019: 3}


def test_a_column_of_totals_is_named_with_its_remedy(studies):
    said = studies["total-column-years-as-rows"].said("total_row")
    assert 'The column "Total"' in said
    assert "unpivot.ignore" in said


@pytest.mark.parametrize("name", ["unnamed subtotal", "in proportion"])
def test_a_sum_that_might_be_luck_is_only_a_warning(studies, name):
    assert (studies[name].errors, "possible_total" in studies[name].raised) == ([], True)


def test_records_that_add_up_by_luck_or_harmlessly_are_left_alone(studies):
    names = ["switched off", "count is a sum", "by sex", *(name for name in studies if name.startswith("lucky"))]
    assert [name for name in names if studies[name].raised & {"total_row", "possible_total"}] == []
    assert studies["by sex"].census == {2019: 71}
