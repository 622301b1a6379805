"""Removes what makes equal texts differ: look-alike characters, invisible ones, and spacing."""

import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow

INVISIBLE = "\x00\u200b\u200e\u200f\ufeff"
_WITHOUT_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))


def tidied(text: str) -> str:
    """The text in plain characters and single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return " ".join(text.translate(_WITHOUT_INVISIBLE).split())


def tidied_cells(text: pa.Array) -> pa.Array:
    """The cells in plain characters, without the spaces around them."""
    data = arrow.joined_bytes(text)
    if not data.isascii() or b"\x00" in data:
        text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), f"[{INVISIBLE}]", "")
        text = pc.replace_substring(pc.replace_substring(text, "\u2212", "-"), "\u2019", "'")
    if b'="' in data:  # exports write ="12" to keep a spreadsheet from reformatting the cell
        text = pc.replace_substring_regex(text, '^="(.*)"$', r"\1")
    return pc.utf8_trim_whitespace(text)
