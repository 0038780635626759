"""Ages in whole years, as the marts and the study file write them."""

import math
import re
from typing import NamedTuple

AGES = re.compile(r"(\d+)(?:(\+)|-(\d+))?")
"""Matches an age or a span of ages, such as 1, 2+ or 1-3."""
WORDS = {"immature": "0", "adult": "1+", "unknown": "0+"}


class Ages(NamedTuple):
    """A span of ages, both ends included. An animal is 0 until the breeding month after its birth."""

    youngest: int
    oldest: float

    @classmethod
    def read(cls, text: str) -> "Ages":
        if not (found := AGES.fullmatch(WORDS.get(text, text).replace(" ", ""))):
            raise ValueError(f'"{text}" is not an age. Write it as 1, 2+, 1-3, immature or adult.')
        return cls(int(found[1]), math.inf if found[2] else int(found[3] or found[1]))

    def overlaps(self, other: "Ages") -> bool:
        return self.youngest <= other.oldest and other.youngest <= self.oldest


YOUNG, ADULT, ANY_AGE = (Ages.read(word) for word in WORDS)
