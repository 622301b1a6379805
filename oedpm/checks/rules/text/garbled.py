"""Text that a program spoilt: read in the wrong encoding, left escaped for HTML, or replaced by an error."""

import functools
import html
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import positions_in
from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.text.base import TextRule, narrowed, text_columns
from oedpm.checks.sample import Sample
from oedpm.wording import quoted, shortened

# What the bytes of one UTF-8 character become in Windows' Western and Cyrillic encodings, and in the Mac's.
_SECOND_BYTE = r"[\x{80}-\x{bf}ŒœŠšŸŽžƒˆ˜\x{2013}-\x{203a}€™]"
_MISREAD = rf"[Â-ð]{_SECOND_BYTE}|Ã |[РС](?:{_SECOND_BYTE}|[Ђ-Џђ-џ])|вЂ|[√¬][^\x00-\x7f]|‚Ä"
_LOST = "\ufffd"
_ENTITY = re.compile(r"&(?:[A-Za-z]{2,8}[0-9]{0,2}|#[0-9]{2,6}|#[xX][0-9A-Fa-f]{2,5});")
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>")
_MARKUP_SHARE = 0.1  # of the values, for a column to hold HTML
_MOST_LAYERS = 3  # of escaping, as in "&amp;amp;"
_ERRORS = (
    "#DIV/0!",
    "#NAME?",
    "#NULL!",
    "#NUM!",
    "#REF!",
    "#SPILL!",
    "#VALUE!",
    "#ERROR!",
    "[object Object]",
)


@functools.lru_cache(maxsize=4096)
def _decoded(text: str) -> str:
    """The text as it was before it was read in the wrong encoding."""
    if text.isascii() or not arrow.contains(arrow.strings([text]), _MISREAD)[0]:
        return text
    import ftfy  # slow to import, and few tables need it

    return ftfy.fix_encoding(text)


def _unescaped(text: str) -> str:
    """The text with characters for HTML's entities, unless it is HTML and needs them."""

    def character(found: re.Match[str]) -> str:
        own = html.unescape(found[0])
        return own if len(own) == 1 and own != _LOST else found[0]  # "&notes;" only begins with an entity

    for _ in range(0 if _MARKUP.search(text) else _MOST_LAYERS):
        text = _ENTITY.sub(character, text)
    return text


def _damage(text: str) -> str:
    if text in _ERRORS:
        return "is a program's error, in place of a value"
    if _LOST in text or _LOST in _decoded(text):
        return "has lost a character to a wrong encoding (U+FFFD)"
    if _decoded(text) != text:
        return "was read in the wrong encoding"
    return "has a character that is still escaped for HTML" if _unescaped(text) != text else ""


@dataclass(frozen=True, kw_only=True)
class Intact(TextRule):
    """A column has no broken encoding, no HTML entity, and no error such as "#REF!"."""

    type = "intact"
    kind = "garbled"

    def __str__(self) -> str:
        return f"{shortened(self.column)} is not garbled"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        data, is_candidate = arrow.joined_bytes(texts), positions_in(texts, arrow.strings(_ERRORS)) >= 0
        if not data.isascii():
            is_candidate |= arrow.contains(texts, f"{_MISREAD}|{_LOST}")
        if b"&" in data:
            is_candidate |= arrow.contains(texts, _ENTITY.pattern)
        return narrowed(texts, is_candidate, _damage)

    def repaired(self, text: str) -> str:
        repair = _unescaped(_decoded(text)).replace("\xa0", " ").strip()
        return "" if _damage(repair) else repair

    def complaint(self, text: str, basis: Basis) -> str:
        return f"{quoted(text)} {_damage(text)}"


def learn(sample: Sample) -> Iterator[Intact]:
    """The rule for each column of text, unless it holds HTML. No share of garbled cells makes them right."""
    for column in text_columns(sample):
        texts, _ = sample.cells.distinct(column.name)
        if arrow.contains(texts, _MARKUP.pattern).mean() < _MARKUP_SHARE:
            yield Intact(column=column.name)
