"""The encoding of a text file."""

import codecs
import re
from itertools import islice
from pathlib import Path

from warehouse.loading.readers.grid import UnreadableError

CHUNK = 1 << 22
_UTF8_ACCENT = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")  # é in UTF-8, a pair that is very rare in a code page
_ACCENTED_WORDS = re.compile(r"[\w ]*[^\x00-\x7f][\w ]*")  # Grand Étang
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def find_encoding(path: Path, stated: str | None) -> tuple[str, tuple[int, str] | None]:
    """The file's encoding and, where that is a guess, the first row it affects."""
    with path.open("rb") as file:
        start = file.read(4096)
    if not start.strip():
        raise UnreadableError("It is empty. Remove it, or export it again.")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), stated)
    even, odd = start[::2].count(0), start[1::2].count(0)
    # In UTF-16 every second byte of Latin text is zero. A binary file has its zeros anywhere.
    if not encoding and abs(even - odd) > len(start) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding:
        if row := _first_undecodable_row(path, encoding):
            raise UnreadableError(f"It is not {encoding} text. Correct `encoding`, or save it as UTF-8.", row)
        return encoding, None
    if 0 in start:
        raise UnreadableError("It is not a text file. Check its ending, or set `format`.")
    if not (row := _first_undecodable_row(path, "utf-8")):
        return "utf-8", None
    if _UTF8_ACCENT.search(start):
        raise UnreadableError("It is UTF-8 but for a stray byte. Retype that row, or set `encoding`.", row)
    if bad := _first_undecodable_row(path, "cp1252"):
        raise UnreadableError("It is neither UTF-8 nor Windows-1252. Set `encoding` for the source.", bad)
    with path.open(encoding="cp1252") as file:
        line = next(islice(file, row - 1, None), "")
    word = _ACCENTED_WORDS.search(line)
    return "cp1252", (row, f'It is not UTF-8, and was read as Windows-1252: "{word[0] if word else line}".')


def _first_undecodable_row(path: Path, encoding: str) -> int | None:
    try:
        "".encode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise UnreadableError(f'"{encoding}" is no known encoding. Use a name such as cp1252.') from None
    sound = 0
    with path.open("rb") as file:
        try:
            while chunk := file.read(CHUNK):
                decoder.decode(chunk)
                sound += len(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            file.seek(0)
            earlier = sum(file.read(min(CHUNK, sound - at)).count(b"\n") for at in range(0, sound, CHUNK))
            return 1 + earlier + chunk[: getattr(error, "start", 0)].count(b"\n")
    return None
