"""Whether a name of two words is an everyday name or a Latin one. They have the same shape, so the words must tell."""

import re

from stifftail.core.kinds import plain

# In lower case and without accents. None is also a genus or an epithet, as "lynx" and "bison" are.
ANIMAL_WORD = re.compile(
    r"(seal|whale|dolphin|porpoise|otter|mink|stoat|weasel|ferret|marten|badger|fox|foxes|wolf|wolves|bear|coyote|cat"
    r"|deer|elk|moose|boar|pig|hog|goat|sheep|horse|hare|rabbit|rat|mouse|mice|vole|squirrel|beaver|muskrat|coypu"
    r"|possum|hedgehog|raccoon|bat|duck|teal|mallard|wigeon|pintail|shoveler|gadwall|pochard|scaup|eider|scoter"
    r"|shelduck|goldeneye|goose|geese|swan|coot|grebe|diver|loon|cormorant|shag|heron|egret|crane|stork|gull|tern"
    r"|skua|petrel|shearwater|puffin|penguin|plover|lapwing|sandpiper|dunlin|knot|sanderling|turnstone|stint|snipe"
    r"|godwit|curlew|whimbrel|redshank|greenshank|oystercatcher|avocet|stilt|woodcock|wader|grouse|pheasant"
    r"|partridge|quail|pigeon|dove|owl|eagle|hawk|harrier|kite|falcon|crow|magpie|parakeet|warbler|sparrow|finch"
    r"|frog|toad|newt|turtle|snake|lizard|salmon|trout"
    r"|phoque|canard|oie|cygne|sarcelle|goeland|mouette|sterne|becasseau|cerf|chevreuil|sanglier|renard|loutre"
    r"|foca|pato|ganso|cisne|cerceta|gaviota|charran|correlimos|ciervo|corzo|jabali|zorro|conejo"
    r"|\w*(robbe|seehund|zeehond|ente|eend|gans|schwan|zwaan|mowe|meeuw|hirsch|laufer|loper)(?<!legans))s?"
)
"""Matches an everyday word for an animal, such as `seal`, `rats` or `kegelrobbe`."""
LATIN_ENDING = re.compile(r"[a-z-]+([aeiosx]|um|[aeou]r|[eo]n)")
"""Matches a word that may be Latin, such as `vitulina`, `anser` or `nippon`, but not `grey` or `commun`."""
LETTERS = re.compile(r"[a-z]+")
"""Matches each word of a name, such as `harbour` in `harbour seal`."""
UNIDENTIFIED = re.compile(r"\b(spp?|spec|indet\w*|unid\w*|unknown|unbestimmt\w*|onbekende?)\b|[?/]")
"""Matches the mark of an unidentified animal, as in `duck sp.` or `unidentified seal`."""


def names_an_animal(text: str) -> bool:
    return any(ANIMAL_WORD.fullmatch(word) for word in LETTERS.findall(plain(text)))


def may_be_called(wanted: str, written: str) -> bool:
    """Whether one everyday name leaves the other open, as `Teal` and `duck sp.` do `Common teal`."""
    if UNIDENTIFIED.search(plain(written)):
        return True
    one, other = (set(LETTERS.findall(plain(name))) for name in (wanted, written))
    return bool(other) and (other < one or (other == one and not any(map(str.isdigit, written))))


def looks_latin(genus: str, epithet: str) -> bool:
    if genus == epithet:
        return True
    has_latin_endings = LATIN_ENDING.fullmatch(genus) and LATIN_ENDING.fullmatch(epithet)
    return bool(has_latin_endings) and not names_an_animal(f"{genus} {epithet}")
