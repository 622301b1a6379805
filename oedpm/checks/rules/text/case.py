"""Values in another case or spacing than the same value has elsewhere in its column."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.cells import positions_in
from oedpm.checks.rules.base import Basis, most_exceptions
from oedpm.checks.rules.text.base import TextRule, as_counts, counted_texts, narrowed, rows_with, text_columns
from oedpm.checks.rules.text.characters import hidden_in, may_hide_something, plain
from oedpm.checks.sample import Sample
from oedpm.wording import quoted, shortened

MOST_VALUES = 2_000  # that a rule lists
_USUAL_RATIO = 2  # a form is the usual one if it is so many times as common as another
_SHORT, _SHORT_RATIO = 3, 10  # in so few characters case may have a meaning, as in "Mb" and "MB"


def folded(text: str) -> str:
    """The text whatever its case, spacing and hidden characters."""
    return " ".join(plain(text).lower().split())


def folded_texts(texts: pa.Array) -> pa.Array:
    """`folded` for many texts, of which few need more than Arrow can do."""
    quick = pc.utf8_trim_whitespace(pc.utf8_lower(texts))
    is_hard, data = may_hide_something(texts), arrow.joined_bytes(quick)
    if any(gap in data for gap in (b"  ", b"\t", b"\r", b"\n")):
        is_hard = is_hard | arrow.contains(quick, r"  |[\t\r\n]")
    if not is_hard.any():
        return quick
    hard = arrow.strings(map(folded, arrow.take(texts, is_hard).to_pylist()))
    return pc.replace_with_mask(quick, arrow.from_numpy(is_hard), pc.utf8_lower(hard))


@dataclass(frozen=True, kw_only=True)
class UsualForm(TextRule):
    """A known value always has the same case and spacing. Other values are free."""

    type = "usual_form"
    kind = "spelling"
    is_cosmetic = True
    values: dict[str, int]  # the right forms, with their numbers of rows

    def __str__(self) -> str:
        return f"{shortened(self.column)} keeps its case and spacing"

    @cached_property
    def _known(self) -> tuple[pa.Array, pa.Array]:
        """The right forms, the commonest first, and the same folded."""
        texts = arrow.strings(sorted(self.values, key=lambda text: -self.values[text]))
        return texts, folded_texts(texts)

    @cached_property
    def _usual(self) -> dict[str, str]:
        return {folded(text): text for text in reversed(self._known[0].to_pylist())}

    def breaks(self, texts: pa.Array) -> np.ndarray:
        known, keys = self._known
        is_odd = positions_in(texts, known) < 0
        is_odd[is_odd] = positions_in(folded_texts(arrow.take(texts, is_odd)), keys) >= 0
        return narrowed(texts, is_odd, self.repaired)

    def repaired(self, text: str) -> str:
        return self._usual.get(folded(text), "")

    def complaint(self, text: str, basis: Basis) -> str:
        usual = self.repaired(text)
        others = rows_with(usual, self.values[usual], basis)
        if hidden := hidden_in(text):
            return f"{quoted(text)} has {hidden}, but {others}"
        if hidden := hidden_in(usual):
            return f"{quoted(text)}, but {others}, with {hidden}"
        return f"{quoted(text)}, but {others}"


def learn(sample: Sample) -> Iterator[UsualForm]:
    """For each column whose values repeat, their usual forms."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        if column.holds_numbers or not len(counts) or counts[0] < _USUAL_RATIO:
            continue
        keys = folded_texts(texts)
        usual = positions_in(keys, keys)  # the first of each key, and so the commonest
        is_listed = (counts[usual] >= _USUAL_RATIO) & (usual < MOST_VALUES)
        is_short = arrow.lengths(keys) <= _SHORT
        is_odd = counts * np.where(is_short & (counts > 1), _SHORT_RATIO, _USUAL_RATIO) <= counts[usual]
        is_peer = ~is_odd & (usual != np.arange(len(usual))) & (counts > most_exceptions(counts.sum()))
        if (is_peer & is_short).any():
            continue  # case has a meaning here, as in the genotypes "AA", "Aa" and "aa"
        is_listed &= ~is_odd | (counts > most_exceptions(counts.sum()))
        values = as_counts(arrow.take(texts, is_listed), counts[is_listed])
        yield UsualForm(column=column.name, values=values, level="warning")
