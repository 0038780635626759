"""From counts to a census: what enters it, what does not, and what is said about that."""

import datetime as dt
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from tests.intake.pool import made, pool

HEAD = "site,date,count\n"
FLOCKS = HEAD + "Ash,2020-01-19,10\nAsh,2020-01-19,25\nAsh,2020-01-19,5\n"
PONDS = "water,observer,date,count\n" + "".join(
    f"{pond},Kim,{year}-01-{day},{year - 2000 + day}\n"
    for year in (2019, 2020)
    for pond, day in (("Ash", 11), ("Elm", 18))
)
SPLIT = HEAD + "A,2019-12-10,30\nA,2020-01-10,10\nB,2019-12-11,5\nC,2020-01-12,40\nD,2020-03-01,1\n"


def migrant(seed, slip=None):
    """Monthly counts of a passage migrant, which is abundant for a month or two and absent otherwise."""
    rng, rows = np.random.default_rng(seed), []
    for site in range(30):
        size = rng.lognormal(5, 0.7)
        for year in range(2001, 2021):
            peaks = (rng.choice([4, 5]), rng.choice([8, 9]))
            for month in range(1, 13):
                count = rng.poisson(rng.gamma(2, 0.5) * (size if month in peaks else 1))
                rows.append(f"S{site},{year}-{month:02}-10,{900 if (site, year, month) == slip else count}\n")
    return HEAD + "".join(rows)


def influx():
    counts = {(site, year): 900 if year == 2003 else 20 + site for site in range(5) for year in range(2001, 2007)}
    return HEAD + "".join(f"S{site},{year}-01-10,{count + site}\n" for (site, year), count in counts.items())


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    stored = [
        "census-drops-the-other-month", "several-flocks-one-visit", "several-species-unfiltered", "sheet-per-site",
        "site-number-padding", "summer-counts-no-census",
    ]  # fmt: skip
    spot = {
        "summed": made({"a.csv": FLOCKS}, same_date="sum"),
        "by visit": made({"a.csv": FLOCKS}, columns={"visit": "date"}),
        "repeats": made({"a.csv": FLOCKS}, same_date="highest"),
        "copies": made({"a.csv": HEAD + "Ash,2020-01-19,10\nAsh,2020-01-19,10\n"}),
        "equal flocks": made({"a.csv": "site,date,count,bay\nAsh,2020-01-19,10,N\nAsh,2020-01-19,10,S\n"}),
        "serials": made(
            {
                "a.csv": "id,part,site,date,count\n1,N,A,2019-01-19,1\n2,S,A,2019-01-19,2\n"
                "3,N,A,2020-01-19,3\n4,S,A,2020-01-19,5\n"
            }
        ),
        "unnamed ponds": made({"a.csv": PONDS}),
        "one lake": made(
            {"a.csv": "date,count,observer\n2019-01-05,3,Kim\n2019-01-19,4,Lee\n2020-01-04,7,Kim\n2020-01-18,6,Lee\n"}
        ),
        "animals": made({"a.csv": "site,date\nAsh,2020-01-19\nAsh,2020-01-19\nElm,2020-01-19\n"}, set={"count": 1}),
        "species apart": made({"a.csv": "Espèce,site,date,count\nTeal,A,2019-01-19,1\nCoot,B,2019-01-19,2\n"}),
        "one species": made({"a.csv": "species,site,date,count\nTeal,A,2019-01-19,1\nteal,B,2019-01-19,2\n"}),
        "weighted": made({"a.csv": "site,date,count,Site weight\nA,2019-01-19,1,10\nB,2019-01-19,2,1\n"}),
        "site_sum": made({"a.csv": SPLIT}),
        "site_peak": made({"a.csv": SPLIT}),
        "peak": made({"a.csv": SPLIT}),
        "open season": made(
            {"a.csv": HEAD + "A,2018-03-01,4\nA,2019-01-10,5\nA,2020-02-10,6\nA,2021-01-10,5\nA,2021-10-01,9\n"}
        ),
        "migrant": made({"a.csv": migrant(1)}),
        "migrant with a slip": made({"a.csv": migrant(1, slip=(3, 2010, 1))}),
        "influx": made({"a.csv": influx()}),
    }
    rules = {rule: {"census": rule} for rule in ("site_peak", "peak")}
    return pool(tmp_path_factory.mktemp("census"), stored, spot, populations=rules)


def ledger(study):
    return study.rows("quality.census_ledger", "reason, counts, animals")


def test_flocks_lost_in_a_maximum_are_warned_of_and_listed(studies):
    study = studies["several-flocks-one-visit"]
    assert (study.census, study.raised) == ({2020: 25}, {"rows_differ"})
    assert all(words in study.said("rows_differ") for words in ("10, 25, 5", "15 animals", "`visit`", "same_date: sum"))
    assert ledger(study) == [("not the highest row of its site and date", 2, 15), (None, 1, 25)]


@pytest.mark.parametrize(
    ("name", "census"), [("summed", 40), ("by visit", 40), ("repeats", 25), ("copies", 10), ("animals", 3)]
)
def test_rows_of_one_date_need_no_warning_once_their_meaning_is_plain(studies, name, census):
    assert (studies[name].census, studies[name].raised) == ({2020: census}, set())


def test_every_part_of_a_visit_is_in_the_census(studies):
    assert ledger(studies["summed"]) == [(None, 3, 40)]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("several-species-unfiltered", "common_name"),
        ("equal flocks", "bay"),
        ("serials", "part"),
        ("unnamed ponds", "water"),
    ],
)
def test_the_column_that_tells_rows_apart_is_named(studies, name, column):
    assert [i["source_column"] for i in studies[name].issues if i["check_name"] == "rows_differ"] == [column]


def test_pooled_sheets_are_named_with_their_remedy(studies):
    assert "sheet_to: site" in studies["sheet-per-site"].said("rows_differ")


def test_weekly_counts_of_one_lake_and_one_species_need_no_warning(studies):
    assert studies["one lake"].raised == studies["one species"].raised == set()


def test_several_species_and_weights_are_warned_of_even_where_no_rows_compete(studies):
    assert "(Coot, Teal)" in studies["species apart"].said("mixed_species")
    assert "(Coot, Teal)" in studies["several-species-unfiltered"].said("mixed_species")
    assert "site weights" in studies["weighted"].said("inferred")


def test_numbered_sites_are_one_with_or_without_their_zeros(studies):
    study = studies["site-number-padding"]
    assert (study.census, study.raised) == ({2020: 53}, {"name_variant"})


def test_sites_counted_in_the_other_month_get_one_warning_that_offers_site_peak(studies):
    [issue] = studies["census-drops-the-other-month"].issues
    assert all(words in issue["message"] for words in ("in 2011, it has 10 sites with 1,000", "census: site_peak"))


def test_the_three_rules(studies):
    rules = ("site_sum", "site_peak", "peak")
    assert [studies[rule].census[2020] for rule in rules] == [50, 75, 40]
    assert ["sites_left_out" in studies[rule].raised for rule in rules] == [True, False, True]
    assert ledger(studies["site_sum"]) == [
        ("in a census month with a lower sum", 1, 30),
        ("its site was not counted in the month of the census", 1, 5),
        ("outside the census months", 1, 1),
        (None, 2, 50),
    ]


def test_a_season_with_no_count_in_the_census_months_is_named_unless_it_is_not_over(studies):
    said = studies["summer-counts-no-census"].said("no_census")
    assert all(words in said for words in ("2018, 2019, 2020", "May", "census_months"))
    assert [i["value"] for i in studies["open season"].issues if i["check_name"] == "no_census"] == ["2020"]


def test_a_migrants_ordinary_counts_are_no_spikes_but_a_slip_is(studies):
    assert studies["migrant"].said("count_spike") == ""
    assert [i["value"] for i in studies["migrant with a slip"].issues if i["check_name"] == "count_spike"] == ["900"]


def test_an_influx_is_one_warning(studies):
    severities = Counter(i["severity"] for i in studies["influx"].issues if i["check_name"] == "count_spike")
    assert severities == {"warning": 1, "note": 4}


RULES = ("site_sum", "site_peak", "peak")


def untidy_study(rng):
    """Counts that tie, compete, lack dates or cannot be read, and removals in a wide sheet with totals."""
    same_date, counts, removals = rng.choice(["highest", "sum"]), [], []
    for _ in range(rng.randint(5, 60)):
        year, month = rng.randint(2001, 2003), rng.choice([12, 12, 1, 1, 3, 10])
        date = rng.choice([*[dt.date(year, month, rng.choice([3, 20]))] * 8, year, "soon"])
        counts.append((rng.choice("ABCD"), date, rng.choice([0, 5, 5, rng.randint(1, 900), ""]), rng.choice("yyyyn")))
    for _ in range(rng.randint(1, 15)):
        date = rng.choice([f"{rng.randint(2001, 2003)}-{rng.randint(1, 12):02}-09", "2002", "2001/02", ""])
        removals.append((date, *(rng.choice(["", 0, rng.randint(1, 40)]) for _ in range(4))))
    files = {
        "counts.csv": "site,date,count,keep\n" + "".join(",".join(map(str, row)) + "\n" for row in counts),
        "removals.csv": "date,total,ad,juv,egg\n" + "".join(",".join(map(str, row)) + "\n" for row in removals),
    }
    classes = {"ad": {"age": "adult"}, "juv": {"age": "immature"}, "egg": {"age": "egg"}}
    sources = (
        {"kind": "counts", "path": "counts.csv", "where": {"keep": "y"}, "same_date": same_date},
        {"kind": "removals", "path": "removals.csv", "unpivot": {"columns": classes}},
    )
    return made(files, *sources), counts, removals, same_date


def census_by_hand(counts, rule, same_date):
    visits = defaultdict(list)
    for site, date, count, keep in counts:
        if keep == "y" and date != "soon" and count != "":
            visits[site, date].append(count)
    seasons = defaultdict(list)
    for (site, date), parts in visits.items():
        year, months = (date, {12, 1}) if isinstance(date, int) else (date.year + (date.month >= 7), {date.month})
        seasons[year].append((site, months, sum(parts) if same_date == "sum" else max(parts)))

    def summed(found, months):
        sites = {site for site, own, _ in found if own & months}
        return sum(max(n for s, own, n in found if s == site and own & months) for site in sites) if sites else -1

    totals = {
        "peak": lambda found: max(count for _, _, count in found),
        "site_peak": lambda found: summed(found, {12, 1}),
        "site_sum": lambda found: max(summed(found, {12}), summed(found, {1})),
    }
    return {year: total for year, found in seasons.items() if (total := totals[rule](found)) >= 0}


def test_every_animal_read_is_in_a_census_or_removal_total_or_listed_with_its_reason(tmp_path):
    rng = random.Random(13)
    drawn = {f"{RULES[number % 3]} {number}": untidy_study(rng) for number in range(45)}
    rules = {name: {"census": name.split()[0]} for name in drawn}
    studies = pool(tmp_path, studies={name: study[0] for name, study in drawn.items()}, populations=rules)
    reasons = set()
    for name, (_, counts, removals, same_date) in drawn.items():
        study = studies[name]
        census = {year: count for year, count in study.census.items() if count is not None}
        assert census == census_by_hand(counts, name.split()[0], same_date)
        entered, left_out, by_row = defaultdict(Counter), Counter(), Counter()
        for kind, row, year, animals, reason in study.rows(
            "quality.record_fates", "kind, source_row, year, animals, reason"
        ):
            by_row[kind, row] += animals or 0
            reasons.add(reason)
            if reason:
                left_out[kind] += animals or 0
            else:
                entered[kind][year] += animals or 0
        assert dict(entered["counts"]) == census
        assert [by_row["counts", row] for row in range(2, len(counts) + 2)] == [row[2] or 0 for row in counts]
        removed = [max(total or 0, sum(cell or 0 for cell in classes)) for _, total, *classes in removals]
        assert [by_row["removals", row] for row in range(2, len(removals) + 2)] == removed
        eggs = sum(eggs for (eggs,) in study.rows("marts.annual_inputs", "removed_eggs"))
        assert sum(study.removed.values()) + eggs + left_out["removals"] == sum(removed)
    assert len(reasons) > 10
