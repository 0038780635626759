"""Totals that no word gives away: summary sheets, subtotals of long sheets, rounded sums. And names that are none."""

import numpy as np
import pytest

from tests.intake.pool import made, pool
from tests.intake.workbooks import xlsx

ASH, ELM, OAK = (107, 211, 310, 95), (41, 23, 37, 58), (66, 71, 12, 30)
WHOLE = tuple(map(sum, zip(ASH, ELM, OAK, strict=True)))
YEARS = range(2017, 2021)
CENSUS = dict(zip(YEARS, WHOLE, strict=True))
REGIONS = {"North": (1234, 1410, 1876, 1650), "South": (2345, 2190, 2604, 3012), "East": (871, 1366, 990, 1204)}
SMALL = (310, 280, 420, 515)
NATION = tuple(map(sum, zip(*REGIONS.values(), SMALL, strict=True)))
TOTALS = {"total_row", "possible_total"}


def sheet(counts, day=15):
    return [["date", "count"], *([f"{year}-01-{day}", count] for year, count in zip(YEARS, counts, strict=False))]


def book(summary, days=(15, 15, 15), **settings):
    parts = {
        name: sheet(counts, day)
        for name, counts, day in zip(("Ash", "Elm", "Old Oak"), (ASH, ELM, OAK), days, strict=True)
    }
    return made({"a.xlsx": xlsx(parts | summary)}, **{"sheet_to": "site"} | settings)


def by_site(series, **settings):
    rows = [
        f"{site},{year},{n}\n" for at, year in enumerate(YEARS) for site, ns in series.items() for n in ns[at : at + 1]
    ]
    return made({"a.csv": "site,year,count\n" + "".join(rows)}, **settings)


def by_weapon(name, kind="removals", **settings):
    rows = []
    for day, (rifle, bow) in enumerate([(7, 2), (12, 5), (3, 3), (20, 1), (9, 0)], 10):
        for site, more in (("Ash", 0), ("Elm", 4)):
            parts = {"Rifle": rifle + more, "Bow": bow, name: rifle + more + bow}
            rows += [f"{site},2020-02-{day},{weapon},{count}\n" for weapon, count in parts.items() if count]
    return made({"a.csv": "site,date,weapon,count\n" + "".join(rows)}, kind=kind, **settings)


def kills(*rows):
    dated = "Ash,2019-10-03,4\nElm,2019-10-20,9\nAsh,2019-11-05,7\nAsh,2019-11-15,12\nElm,2020-03-02,6\n"
    return made({"a.csv": "site,date,count\n" + dated + "".join(f"{row}\n" for row in rows)}, kind="removals")


def ordinary_log(seed):
    """Small bags by weapon and hunter, a few of them known only by their month."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(600):
        month = f"{rng.integers(2015, 2019)}-{rng.integers(10, 13)}"
        date = month if rng.random() < 0.05 else f"{month}-{rng.integers(10, 14)}"
        cells = [rng.choice(["Ash", "Elm", "Oak"]), date, rng.choice(["Rifle", "Bow", "Trap"]), f"H{rng.integers(60)}"]
        rows.append(f"{','.join(cells)},{rng.choice(['ad', 'juv', ''])},{rng.integers(1, 9)}\n")
    return made({"a.csv": "site,date,weapon,member,age,count\n" + "".join(rows)}, kind="removals")


def one_large_site(seed):
    """A lake that holds about half the birds, with the spread of real counts."""
    rng = np.random.default_rng(seed)
    sizes = {"Lake": 1000, "Ash": 500, "Elm": 300, "Oak": 200}
    rows = [f"{s},{y},{round(n * rng.lognormal(0, 0.3))}\n" for y in range(2010, 2020) for s, n in sizes.items()]
    return made({"a.csv": "site,year,count\n" + "".join(rows)})


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    def formulas(formula):
        return {"Kent": sheet([(formula, WHOLE[0])])}

    spot = {
        "typed summary": book({"Kent": sheet(WHOLE)}),
        "summary of other days": book({"Kent": sheet(WHOLE, 31)}, days=(10, 12, 14)),
        "summary by year": book({"Kent": [["year", "count"], *map(list, CENSUS.items())]}),
        "summary of removals": book({"Kent": sheet(WHOLE)}, kind="removals"),
        "added sheets": book(formulas("=Ash!B2+Elm!B2+'Old Oak'!B2")),
        "run of sheets": book(formulas("=SUM('Ash:Old Oak'!B2)")),
        "summary alone": book(formulas("=SUM(Ash:Elm!B2)"), sheet="Kent"),
        "summary left out": book({"Kent": sheet(WHOLE)}, sheet=["Ash", "Elm", "Old Oak"]),
        "stale summary": book({"Kent": sheet([count - 3 for count in WHOLE])}),
        "any weapon": by_weapon("Any weapon"),
        "unworded": by_weapon("Bag"),
        "unnamed": by_weapon(""),
        "summed counts": by_weapon("Bag", "counts", same_date="sum"),
        "weapon left out": by_weapon("Bag", where_not={"weapon": "Bag"}),
        "months": kills("Kent,Oct 2019,13", "Kent,Nov 2019,19", "Kent,Mar 2020,6"),
        "season": kills("Kent,2019/20,38"),
        "site seasons": kills("Ash,2019/20,23", "Elm,2019/20,15"),
        "calendar year": kills("Kent,2019,32"),
        "month of its own": kills("Ash,Oct 2019,5", "Ash,Dec 2019,19"),
        "rounded": by_site(REGIONS | {"West": SMALL, "Ruritania": [round(n, -2) for n in NATION]}),
        "always withheld": by_site(REGIONS | {"Ruritania": NATION}),
        "twice withheld": by_site(
            REGIONS | {"West": SMALL, "East": (871, "*", "*", 1204), "Ruritania": NATION},
        ),
        "Somme": by_site({"Oise": ASH, "Aisne": ELM, "Somme": OAK}),
        "Somme like Oise": by_site({"Oise": [30], "Somme": [30]}),
        "Somme, wide": made({"a.csv": "site,2019,2020\nOise,5,9\nSomme,7,3\n"}, unpivot={"headers_to": "year"}),
        "Somme as a header": made({"a.csv": "year,Oise,Somme\n2019,5,9\n"}, unpivot={"headers_to": "site"}),
        "bays": by_site({"Baie de Somme": ASH, "Sum Lake": ELM, "Oise": OAK}),
        "somme as a sum": by_site({"Oise": ASH, "Aisne": ELM, "Nord": OAK, "Somme": WHOLE}),
        "a site called Sum": by_site({"Sum": ASH, "Elm": ELM, "Oak": OAK}, find_totals=False),
        "a worded row": by_site({"Total Refinery": ASH, "Elm": ELM, "Oak": OAK}),
        **{f"ordinary log {seed}": ordinary_log(seed) for seed in range(10)},
        **{f"ordinary lake {seed}": one_large_site(seed) for seed in range(20)},
    }
    return pool(tmp_path_factory.mktemp("subtotals"), studies=spot)


def totals(study, column="source_row"):
    return sorted({issue[column] for issue in study.issues if issue["check_name"] in TOTALS})


@pytest.mark.parametrize(
    "name", ["typed summary", "summary of other days", "summary by year", "added sheets", "run of sheets"]
)
def test_a_summary_sheet_is_kept_out_of_the_census(studies, name):
    study = studies[name]
    assert (study.census, study.raised, totals(study, "source_sheet")) == (CENSUS, {"total_row"}, ["Kent"])


def test_a_summary_of_removals_or_one_out_of_date_is_found_too(studies):
    assert sum(studies["summary of removals"].removed.values()) == sum(WHOLE)
    assert "nearly the sum of the others" in studies["stale summary"].said("possible_total")


def test_a_summary_is_no_fault_where_it_or_its_parts_are_not_read(studies):
    assert (studies["summary alone"].census, studies["summary alone"].raised) == ({2017: 214}, set())
    assert (studies["summary left out"].census, studies["summary left out"].raised) == (CENSUS, set())


@pytest.mark.parametrize("name", ["any weapon", "unworded", "unnamed"])
def test_a_subtotal_in_an_unread_column_is_kept_out_and_its_column_named(studies, name):
    study = studies[name]
    assert study.removed == studies["weapon left out"].removed == {2020: 144}
    assert (study.raised, totals(study, "source_column")) == ({"total_row"}, ["weapon"])


def test_a_subtotal_among_counts_that_are_added_up_is_found(studies):
    assert "total_row" in studies["summed counts"].raised


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("months", [7, 8, 9]),
        ("season", [7]),
        ("site seasons", [7, 8]),
        ("calendar year", [7]),
        ("month of its own", []),
    ],
)
def test_a_subtotal_dated_by_month_or_season_is_found(studies, name, rows):
    assert totals(studies[name]) == rows


@pytest.mark.parametrize("name", ["rounded", "always withheld", "twice withheld"])
def test_a_row_that_is_nearly_the_sum_of_the_others_is_a_warning(studies, name):
    assert studies[name].errors == []
    assert '"Ruritania" is nearly the sum' in studies[name].said("possible_total")


@pytest.mark.parametrize("name", ["Somme", "Somme like Oise", "Somme, wide", "Somme as a header", "bays"])
def test_a_place_is_no_total_for_its_name_alone(studies, name):
    assert studies[name].raised == set()


def test_such_a_name_is_a_total_where_it_adds_up(studies):
    assert studies["Somme"].census == studies["somme as a sum"].census == CENSUS
    assert studies["somme as a sum"].raised == {"total_row"}


def test_a_place_with_the_name_of_a_total_can_be_kept(studies):
    assert (studies["a site called Sum"].census, studies["a site called Sum"].errors) == (CENSUS, [])
    assert "find_totals: false" in studies["a worded row"].said("possible_total")


def test_ordinary_records_are_left_alone(studies):
    assert [name for name in studies if name.startswith("ordinary") and totals(studies[name])] == []
