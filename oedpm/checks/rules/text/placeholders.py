"""What people type where they have no value: "unknown", "TBD", "xxx"."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.rules.base import Basis, most_exceptions
from oedpm.checks.rules.text.base import TextRule, counted_texts, text_columns
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS
from oedpm.wording import quoted, shortened

_PLACEHOLDER = (
    r"(?i) *(?:unknown|undefined|unspecified|not (?:available|given|known|provided|specified)|no data"
    r"|tb[acd]|to be (?:announced|confirmed|determined)|placeholder|asdf|x{4,}|xxx|\?{2,}|-{3,}|\.{2,}) *"
)


@dataclass(frozen=True, kw_only=True)
class NoPlaceholders(TextRule):
    """No cell holds a word that only stands in for a value."""

    type = "no_placeholders"
    kind = "blank"

    def __str__(self) -> str:
        return f"{shortened(self.column)} holds no placeholders"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        return arrow.matches(texts, _PLACEHOLDER)

    def complaint(self, text: str, basis: Basis) -> str:
        return f"{quoted(text)} may stand for no value"


def learn(sample: Sample) -> Iterator[NoPlaceholders]:
    """The rule for each column of many values with next to none. Among few categories, "unknown" is one."""
    for column in text_columns(sample):
        texts, counts = counted_texts(sample, column.name)
        rule = NoPlaceholders(column=column.name, level="note")
        if len(counts) > MOST_LEVELS and counts[rule.breaks(texts)].sum() <= most_exceptions(counts.sum()):
            yield rule
