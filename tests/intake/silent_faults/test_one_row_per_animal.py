"""Logs in which a row may be no animal, the same animal again, or several, and columns of animals left unread."""

import pytest

from tests.intake.pool import made, pool
from tests.intake.workbooks import xlsx

FIRST, SECOND = "2020-02-10", "2020-02-11"
CLASSES = {"Stags": {"sex": "male"}, "Hinds": {"sex": "female"}}
KILLS = [f"2020-02-{10 + n % 7},{'MF'[n % 2]},{100 + n}" for n in range(12)]
BAGS = [f"2020-02-{10 + n % 7},{'MF'[n % 2]},{100 + n * 37 % 50}" for n in range(12)]


def log(header, *rows, **settings):
    return made({"a.csv": "\n".join([header, *rows])}, kind="removals", set={"count": 1}, **settings)


def column(header, *cells, **settings):
    return log(f"date,{header}", *(f"2020-02-{day},{cell}" for day, cell in enumerate(cells, 10)), **settings)


def merged(header, own, merges):
    rows = [["date", header, "Notes"], [FIRST, "F", "lame"], [None, own, "sample sent"], [SECOND, "M"]]
    return made({"a.xlsx": xlsx(rows, merges)}, kind="removals", set={"count": 1})


def bags(header, cell=3, **unpivot):
    text = f"date,Stags,Hinds,{header}\n{FIRST},4,1,{cell}\n"
    return made({"a.csv": text}, kind="removals", unpivot={"columns": CLASSES} | unpivot)


def two_logs(first, second, **settings):
    files = {"log.csv": "\n".join(first), "log revised.csv": "\n".join(second)}
    return made(files, {"kind": "removals", "path": "log*.csv"} | settings)


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    tagged, counted, one_each = ["date,sex,tag", *KILLS], ["date,sex,count", *BAGS], {"set": {"count": 1}}
    spot = {
        "merged tag": merged("Tag no.", None, ["A2:A3", "B2:B3"]),
        "merged sex": merged("sex", None, ["A2:A3", "B2:B3"]),
        "merged date": merged("sex", "F", ["A2:A3"]),
        "blank day": column("sex", "M", "", "F"),
        "blank day with a note": log("date,site,tag,notes", f"{FIRST},Ash,T1,", f"{SECOND},Ash,,fog"),
        "blank day left out": column("sex", "M", "", "F", where_not={"sex": ""}),
        "unsexed": log("date,site,sex", f"{FIRST},Ash,M", f"{SECOND},Ash,"),
        "dates alone": log("date,notes", f"{FIRST},lame", f"{SECOND},"),
        "tag twice": column("Tag", "A1", "A2", "a 1", "A3"),
        "untagged": column("Tag", "A1", "none", "none", "A3"),
        "numbers restart": column("ID", *[1, 2, 3, 4] * 3),
        "outcome": column("Outcome", "killed", "missed", "Released unharmed"),
        "outcome by its words": column("What happened", "killed", "missed"),
        "outcome in codes": column("Result", "K", "K", "R"),
        "killed or not": column("Killed?", "yes", "no"),
        "outcome chosen": column("Outcome", "killed", "missed", "killed", where={"Outcome": "killed"}),
        "outcome half chosen": column("Outcome", "killed", "missed", "released", where_not={"Outcome": "missed"}),
        "origin": column("Origin", "wild", "released"),
        "stalkers": column("Stalker", "Miss Jones", "Mr Shaw"),
        "blank day, filled down": log("date,site,sex", f"{FIRST},Ash,M", f"{SECOND},,", fill_down="site"),
        "all dead": column("Outcome", "shot", "dispatched"),
        "missed and none": made(
            {"a.csv": f"date,count,result\n{FIRST},2,killed\n{SECOND},0,missed\n"}, kind="removals"
        ),
        "our own words": log("date,cell,listed,day,number", f"{FIRST},a,b,10,1", f"{SECOND},c,d,11,1"),
        "Number": column("Number", 1, 3, 1),
        "No. shot": column("No. shot", 2, 2),
        "all ones": column("Number", 1, 1, 1),
        "serial": column("No.", 1, 2, 3, 4),
        "number waived": column("Number", 1, 3, 1, columns={"count": None}),
        "Calves": bags("Calves"),
        "Knobbers": bags("Knobbers"),
        "Hunters": bags("Hunters"),
        "Hinds seen": bags("Hinds seen"),
        "their sum": bags("Bag", 5),
        "under a total": bags("Calves,total", "3,8"),
        "ignored": bags("Calves", ignore="Calves"),
        "added remark": two_logs(tagged, [f"{row},checked" for row in tagged], **one_each),
        "added age": two_logs(counted, ["age," + counted[0], *(f"ad,{row}" for row in BAGS)]),
        "other tags": two_logs(tagged, [tagged[0] + ",notes", *(f"{row}0,x" for row in KILLS)], **one_each),
    }
    return pool(tmp_path_factory.mktemp("animals"), studies=spot)


@pytest.mark.parametrize(
    ("name", "removed"),
    [
        ("merged tag", 2), ("merged date", 3), ("blank day left out", 2), ("unsexed", 2), ("dates alone", 2),
        ("untagged", 4), ("numbers restart", 12), ("outcome chosen", 2), ("all dead", 2), ("missed and none", 2),
        ("all ones", 3), ("serial", 4), ("number waived", 3), ("Hunters", 5), ("Hinds seen", 5), ("their sum", 5),
        ("under a total", 8), ("ignored", 5), ("other tags", 24), ("our own words", 2), ("origin", 2),
        ("stalkers", 2),
    ],
)  # fmt: skip
def test_a_plain_log_gives_its_number_with_no_warning(studies, name, removed):
    assert (studies[name].removed, studies[name].raised) == ({2020: removed}, set())


@pytest.mark.parametrize(
    ("name", "check", "row", "header"),
    [
        ("merged sex", "not_an_animal", 3, "date"),
        ("blank day", "not_an_animal", 3, "sex"),
        ("blank day with a note", "not_an_animal", 3, "tag"),
        ("blank day, filled down", "not_an_animal", 3, "site"),
        ("tag twice", "not_an_animal", 4, "Tag"),
        ("outcome", "not_removed", 3, "Outcome"),
        ("outcome by its words", "not_removed", 3, "What happened"),
        ("outcome in codes", "not_removed", 2, "Result"),
        ("killed or not", "not_removed", 3, "Killed?"),
        ("outcome half chosen", "not_removed", 4, "Outcome"),
        ("Number", "unread_column", 3, "Number"),
        ("No. shot", "unread_column", 2, "No. shot"),
        ("Calves", "unread_class", 2, "Calves"),
        ("Knobbers", "unread_class", 2, "Knobbers"),
    ],
)
def test_a_doubt_is_one_warning_at_its_row_and_column(studies, name, check, row, header):
    warnings = [i for i in studies[name].issues if i["severity"] != "note" and i["check_name"] in studies[name].raised]
    assert [(i["check_name"], i["source_row"], i["source_column"]) for i in warnings] == [(check, row, header)]


@pytest.mark.parametrize("name", ["added remark", "added age"])
def test_a_revised_log_with_a_further_column_is_loaded_twice(studies, name):
    assert studies[name].raised == {"loaded_twice"}
