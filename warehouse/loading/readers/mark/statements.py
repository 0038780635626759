"""The statements of a MARK input file: its records, the groups they are in, and what it declares."""

import re
from dataclasses import dataclass, field

from warehouse.loading.readers.grid import Row, UnreadableError

# A comment, on any number of lines: "/* ring 123 */".
COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
# The start of a group's records: "recovery matrix group=2".
HEADING = re.compile(r"(recovery matrix|nest survival|known fate)(?: group ?= ?(\d{1,4}))?", re.IGNORECASE)
# A group's label: "glabel(1)=Adult males".
LABEL = re.compile(r"glabel ?\( ?(\d{1,4}) ?\) ?= ?(.*)", re.IGNORECASE)
# Any other statement that is no record: "proc title Mallards", "time interval 1 1 1".
DECLARATION = re.compile(r"(proc|time intervals?|icovariates)\b ?=?(.*)", re.IGNORECASE)
# The number of groups in a declaration: "groups=2" of "proc chmatrix occasions=4 groups=2".
GROUP_COUNT = re.compile(r"chmatrix.*\bgroups ?= ?(\d{1,4})", re.IGNORECASE)
# The type of data in a declaration: "Multistrata" of "proc chmatrix etype=Multistrata".
DATA_TYPE = re.compile(r"\betype ?= ?(\w+)", re.IGNORECASE)
NOT_MODELLED = {
    "multi": "multi-state", "ms": "multi-state", "known": "known-fate", "robust": "robust-design",
    "barker": "Barker", "closed": "closed-capture", "huggins": "closed-capture", "occup": "occupancy",
    "rd": "robust-design",
}  # fmt: skip
# A time interval of one year: "1", "1.0".
ONE = re.compile(r"1(\.0*)?")


@dataclass
class Group:
    number: int
    """The number in the group's heading, or 1 if it has none."""
    line: int
    records: list[Row] = field(default_factory=list)


@dataclass
class Input:
    groups: list[Group] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)
    declared_groups: int = 0
    """The fewest groups that its labels and declarations allow."""


def without_comments(lines: list[str]) -> str:
    return COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), "\n".join(lines))


def read_input(lines: list[str]) -> Input:
    found, last_record = Input(), 0
    for line, words in _statements(lines):
        text = " ".join(words)
        if heading := HEADING.fullmatch(text):
            if heading[1].lower() == "known fate":
                raise UnreadableError("Known-fate summaries are not read. Give recoveries, histories or nests.", line)
            found.groups.append(Group(int(heading[2] or len(found.groups) + 1), line))
        elif label := LABEL.fullmatch(text):
            found.labels[int(label[1])] = label[2].strip("\"' ")
            found.declared_groups = max(found.declared_groups, int(label[1]))
        elif declaration := DECLARATION.fullmatch(text):
            if declaration[1].lower().startswith("time") and not all(map(ONE.fullmatch, declaration[2].split())):
                raise UnreadableError("Its occasions are not a year apart. Give every year its own occasion.", line)
            for start, name in NOT_MODELLED.items():
                if (declared := DATA_TYPE.search(text)) and declared[1].lower().startswith(start):
                    raise UnreadableError(
                        f"It holds {name} data, which are not modelled. Give recaptures or recoveries.", line
                    )
            if count := GROUP_COUNT.search(text):
                found.declared_groups = max(found.declared_groups, int(count[1]))
        elif line == last_record:
            raise UnreadableError("Two records share a line. Give each its own.", line)
        else:
            found.groups = found.groups or [Group(1, line)]
            found.groups[-1].records.append((line, words))
            last_record = line
    if not found.groups:
        raise UnreadableError("It holds no records. Check that it is a MARK input file.")
    if empty := [group for group in found.groups if not group.records]:
        raise UnreadableError("It holds a group with no records. Add them, or remove its heading.", empty[0].line)
    return found


def _statements(lines: list[str]) -> list[Row]:
    """The words of each statement, with the line it starts on. Comments are dropped."""
    text = without_comments(lines)
    if "/*" in text:
        raise UnreadableError("A comment is not closed. End it with */.", text[: text.index("/*")].count("\n") + 1)
    found: list[Row] = []
    line, pieces = 1, text.split(";")
    for at, piece in enumerate(pieces):
        start = line + piece[: len(piece) - len(piece.lstrip())].count("\n")
        line += piece.count("\n")
        if not piece.split():
            continue
        if at == len(pieces) - 1:
            raise UnreadableError("The last record has no semicolon, so the file may be cut short. Add it.", start)
        # A label with no semicolon would take the record below it as more of its text.
        first, *below = piece.strip().splitlines()
        if LABEL.match(" ".join(first.split())) and any(text.strip()[:1].isdecimal() for text in below):
            raise UnreadableError("The label has no semicolon. Add it.", start)
        found.append((start, piece.split()))
    return found
