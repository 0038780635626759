"""Which of MARK's kinds of history a file holds. They look much alike, and one read as another gives wrong rates."""

import re

from warehouse.loading.readers.grid import UnreadableError

# Live then dead, for each year: "100001".
PAIRS = re.compile("([01][01])+")
# A history whose encounters name a state: "A0B0" or "1020".
STATES = re.compile(r"[0-9A-Za-z.]*[2-9A-Za-z][0-9A-Za-z.]*")
FEWEST_DISTINCT_HISTORIES = 5


def are_pairs(histories: list[str]) -> bool:
    """Whether the histories are all valid live-dead pairs, and differ enough for that not to be luck."""
    different = set(histories)
    return len(different) >= FEWEST_DISTINCT_HISTORIES and all(map(is_sound_as_pairs, different))


def is_sound_as_pairs(history: str) -> bool:
    live, dead = history[::2], history[1::2]
    has_a_life = "1" in live and dead.count("1") <= 1 and not 0 <= dead.find("1") < live.rfind("1")
    return bool(PAIRS.fullmatch(history)) and has_a_life


def split_pairs(history: str, row: int, length: int) -> tuple[str, str]:
    """The live history, and the number of the year of death or a blank."""
    if len(history) != length or not is_sound_as_pairs(history):
        raise UnreadableError(
            f'"{history}" is not pairs of 0 and 1 for live and dead, as long as the first, that start alive and '
            "stop at death. If each digit is a year of live recaptures, set `kind: encounters` and "
            "`format: mark_live`.",
            row,
        )
    return history[::2], str(history[1::2].find("1") + 1 or "")


def refuse_others(histories: list[tuple[int, str]]) -> None:
    for row, history in histories:
        if STATES.fullmatch(history):
            raise UnreadableError(
                f'"{history}" is a multi-state history, which is not modelled. To pool the states, write each as 1.',
                row,
            )
    texts = [history for _, history in histories]
    if are_pairs(texts):
        # An animal of known fate is alive at the start of every interval up to the one in which it dies.
        later_deaths = [text for text in texts if "1" in text[1::2] and text[1::2].find("1") > text[::2].find("1")]
        if len(later_deaths) >= 3 and all(
            "0" not in text[::2][text[::2].find("1") : text[1::2].find("1") + 1] for text in later_deaths
        ):
            raise UnreadableError(
                "These look like known-fate histories, as from radio tags, which are not modelled: every death is of "
                "an animal seen in each year until then. Give recaptures or recoveries."
            )
