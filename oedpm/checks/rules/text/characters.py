"""What makes equal texts differ unseen: invisible characters, split accents, and spaces at an end."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.rules.base import FEW, Basis, most_exceptions
from oedpm.checks.rules.text.base import TextRule, counted_texts, narrowed, text_columns
from oedpm.checks.sample import Sample
from oedpm.wording import quoted, shortened

# Joiners and direction marks are left out: Persian, Hebrew, the scripts of India and emoji need them.
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u2060-\u2064\ufeff]")
_JOINERS_AND_MARKS = re.compile("[\u200c-\u200f\u202a-\u202e\u2066-\u2069]")
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f]")
_SPLIT_ACCENT = re.compile("[^\u0300-\u036f][\u0300-\u036f]+")
_LATIN = re.compile("[\x00-\u036f\u1e00-\u206f\ufeff]*")
# In UTF-8, each character that `plain` changes begins with another byte than these.
_HARMLESS = bytes({*b"\t\n\r", *range(32, 256)} - {0x7F, 0xC2, 0xCC, 0xCD, 0xE2, 0xEF})


def plain(text: str) -> str:
    """The text as it looks: with nothing invisible, with ordinary spaces, and each accent in its letter."""
    text = _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text))
    if _LATIN.fullmatch(text):
        text = _JOINERS_AND_MARKS.sub("", text)
    return _SPLIT_ACCENT.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def may_hide_something(texts: pa.Array) -> np.ndarray:
    """A quick screen for the texts that `plain` could change."""
    if not arrow.joined_bytes(texts).translate(None, _HARMLESS):
        return np.zeros(len(texts), bool)
    return arrow.contains(texts, r"[\x00-\x08\x0e-\x1f\x7f\xa0\xad\x{300}-\x{36f}\x{2000}-\x{2069}\x{feff}]")


def hidden_in(text: str) -> str:
    """What `plain` would change in a text, as in "a no-break space (U+00A0)", or ""."""
    seen = plain(text)
    for character in text:
        if character not in seen and unicodedata.category(character) in ("Cc", "Cf", "Zs"):
            name = unicodedata.name(character, "control character").lower()
            return f"{'an' if name[0] in 'aeiou' else 'a'} {name} (U+{ord(character):04X})"
    return "an accent stored apart from its letter" if seen != text else ""


def _has_hidden(texts: pa.Array) -> np.ndarray:
    return narrowed(texts, may_hide_something(texts), hidden_in)


def _is_padded(texts: pa.Array) -> np.ndarray:
    return arrow.lengths(pc.utf8_trim_whitespace(texts)) < arrow.lengths(texts)


@dataclass(frozen=True, kw_only=True)
class Tidy(TextRule):
    """A column's texts have no invisible character, odd space or split accent, and no space at an end."""

    type = "tidy"
    kind = "spelling"
    is_cosmetic = True
    allow_padding: bool = False
    allow_hidden: bool = False

    def __str__(self) -> str:
        faults = ["spaces at an end"] * (not self.allow_padding) + ["hidden characters"] * (
            not self.allow_hidden
        )
        return f"{shortened(self.column)} has no {' or '.join(faults)}"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        is_broken = _is_padded(texts) & (not self.allow_padding)
        return is_broken if self.allow_hidden else is_broken | _has_hidden(texts)

    def repaired(self, text: str) -> str:
        text = text if self.allow_hidden else plain(text)
        return text if self.allow_padding else text.strip()

    def complaint(self, text: str, basis: Basis) -> str:
        hidden = "" if self.allow_hidden else hidden_in(text)
        return f"{quoted(text)} has {hidden or 'white space at an end'}"


def learn(sample: Sample) -> Iterator[Tidy]:
    """The rule for each column of text, allowing what the column does by habit."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        padding, hidden = (
            bool(counts[test(texts)].sum() > max(FEW, most_exceptions(counts.sum())))
            for test in (_is_padded, _has_hidden)
        )
        if not (padding and hidden):
            yield Tidy(column=column.name, allow_padding=padding, allow_hidden=hidden, level="warning")
