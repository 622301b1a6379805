"""Cells into numbers, however they are written.

Most cells speak for themselves: "1,5" and "1.5" are both one and a half. Only the form "1,234" or "1.234"
needs the column's decimal mark, for which the other cells give evidence.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.parsing.durations import DURATION, read_durations
from oedpm.parsing.missing import MISSING_SPELLINGS, missing_among_numbers
from oedpm.parsing.number_grammar import EXPONENT, FORMATTED_NUMBER, INFINITY
from oedpm.parsing.text import tidied_cells

_OTHER_MARK = {".": ",", ",": "."}
_EITHER_MARK = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_MULTIPLIERS = {"k", "K", "M", "B", "bn", "mn"}  # "12k" is not 12 of anything
_MOST_UNITS = 50


@dataclass(frozen=True)
class NumberStyle:
    """How one column writes its numbers."""

    decimal: str = "."
    unit: str = ""  # such as "$", "%" or "kg"; a cell may leave it out, but may not have another


@dataclass
class StyleEvidence:
    """What a column's cells have shown about its style."""

    proven_marks: set[str] = field(default_factory=set)
    doubtful: str | None = None  # a cell that reads either way
    has_bare_integers: bool = False
    units: Counter[str] = field(default_factory=Counter)  # "" counts the numbers without one
    n_words: int = 0

    @property
    def is_numeric(self) -> bool:
        """Whether at least half the filled cells are numbers."""
        return self.units.total() >= max(self.n_words, 1)


class Numbers(NamedTuple):
    """A column's cells as numbers."""

    values: np.ndarray  # NaN where the cell is empty or stray
    stray: np.ndarray  # the cell holds something, but no number in this style


def read_numbers(column: pa.Array, style: NumberStyle, evidence: StyleEvidence | None = None) -> Numbers:
    """Read a column of any type in the given style, adding what its cells show to `evidence`."""
    column = arrow.decoded(column)
    stray = np.zeros(len(column), bool)
    if arrow.is_numeric(column.type):
        return Numbers(arrow.to_floats(column), stray)
    if pa.types.is_duration(column.type):
        if evidence is not None:
            evidence.units[DURATION] += len(column) - column.null_count
        ticks = arrow.to_floats(column.cast(pa.int64()))
        return Numbers(read_durations(column) if style.unit == DURATION else ticks, stray)
    text = arrow.as_text(column)
    if style.unit == DURATION:
        seconds = read_durations(text)
        return Numbers(seconds, np.isnan(seconds) & ~missing_among_numbers(tidied_cells(text)))
    values = _read_plain(text, style.decimal, evidence)
    if values is None and pc.any(missing := pc.is_in(text, MISSING_SPELLINGS)).as_py():
        values = _read_plain(pc.if_else(missing, arrow.string(""), text), style.decimal, evidence)
    if values is not None:
        return Numbers(values, stray)

    text = tidied_cells(text)
    values = np.full(len(text), np.nan)
    plain = arrow.matches(text, rf"[-+]?[0-9]+(?:[{style.decimal}][0-9]+)?{EXPONENT}|{INFINITY}")
    if plain.any():
        values[plain] = _read_plain(arrow.take(text, plain), style.decimal, evidence)
    rows = np.flatnonzero(~plain)
    others = arrow.take(text, rows)
    filled = ~missing_among_numbers(others)
    rows = rows[filled]
    if len(rows):
        values[rows] = _read_formatted(arrow.take(others, filled), style, evidence or StyleEvidence())
        stray[rows] = np.isnan(values[rows])
    return Numbers(values, stray)


def plain_floats(text: pa.Array) -> np.ndarray | None:
    """The fast path: None unless every cell is empty or a number as a program writes it."""
    try:
        cells = arrow.empty_as_null(text)
        if len(cells) > 2048:
            cells[:16].cast(pa.float64())  # a cast goes on after its first failure, slowly
        return arrow.to_floats(cells)
    except pa.ArrowInvalid:
        return None


def read_plain_block(text: pa.Array, mark: str, evidence: Sequence[StyleEvidence] = ()) -> np.ndarray | None:
    """Plain numbers with the decimal `mark`, or None if any cell holds something else.

    `text` may be several columns end to end; `evidence` then has an entry for each, or none.
    """
    if mark == "," and b"." in arrow.joined_bytes(text):
        return None
    values = plain_floats(text if mark == "." else arrow.with_byte_replaced(text, b",", b"."))
    if values is None or not evidence:
        return values
    by_column = values.reshape(len(evidence), -1)
    for own, count in zip(evidence, np.count_nonzero(by_column == by_column, axis=1).tolist(), strict=True):
        own.units[""] += count
    if not all(mark in own.proven_marks for own in evidence):
        _gather_marks(text, by_column, mark, evidence)
    return values


def _read_plain(text: pa.Array, mark: str, evidence: StyleEvidence | None) -> np.ndarray | None:
    return read_plain_block(text, mark, [evidence] if evidence else ())


def _gather_marks(text: pa.Array, values: np.ndarray, mark: str, evidence: Sequence[StyleEvidence]) -> None:
    """`values` has a row for each entry of `evidence`."""
    marked, doubtful = np.zeros((2, *values.shape), bool)
    if mark.encode() in arrow.joined_bytes(text):
        mark_at = arrow.to_numpy(pc.find_substring(text, mark), np.int32)
        marked = (mark_at >= 0).reshape(values.shape)
        three_digits = np.flatnonzero((mark_at > 0) & (arrow.lengths(text) - mark_at == len(".123")))
        doubtful.flat[three_digits] = arrow.matches(arrow.take(text, three_digits), _EITHER_MARK)
    proves = (marked & ~doubtful).any(axis=1).tolist()
    has_integers = (~marked & (np.abs(values) > 0)).any(axis=1).tolist()
    for at, (own, has_doubt) in enumerate(zip(evidence, doubtful.any(axis=1).tolist(), strict=True)):
        if mark in own.proven_marks:
            continue
        if proves[at]:
            own.proven_marks.add(mark)
        if has_doubt and own.doubtful is None:
            own.doubtful = text[at * values.shape[1] + int(doubtful[at].argmax())].as_py()
        own.has_bare_integers |= has_integers[at]


def _read_formatted(text: pa.Array, style: NumberStyle, evidence: StyleEvidence) -> np.ndarray:
    """Numbers with separators, signs or units. NaN for any other cell."""
    values = np.full(len(text), np.nan)
    if b"-" in arrow.joined_bytes(text):
        # The accounting format writes zero as "$ -".
        text = pc.replace_substring_regex(text, r"^([$€£¥]) *- *$|^- *([$€£¥])$", r"\1\2 0")
    rows = np.flatnonzero(arrow.matches(text, FORMATTED_NUMBER))
    n_numbers = 0
    if len(rows):
        before, digits, after = pc.extract_regex(arrow.take(text, rows), f"^{FORMATTED_NUMBER}$").flatten()
        magnitudes = _read_digits(digits, style.decimal, evidence)
        affixes, which = arrow.distinct(pc.binary_join_element_wise(before, after, arrow.string("|")))
        counts = np.bincount(which[~np.isnan(magnitudes)], minlength=len(affixes))
        signs = np.full(len(affixes), np.nan)
        for at, affix in enumerate(affixes.to_pylist()):
            sign, unit = _sign_and_unit(*affix.split("|"))
            if sign and unit in ("", style.unit):
                signs[at] = sign
            if sign and counts[at] and (unit in evidence.units or len(evidence.units) < _MOST_UNITS):
                evidence.units[unit] += int(counts[at])
                n_numbers += int(counts[at])
        values[rows] = signs[which] * magnitudes
    evidence.n_words += len(text) - n_numbers
    return values


def _sign_and_unit(before: str, after: str) -> tuple[int, str]:
    """The sign is 0 if what surrounds the digits makes no number."""
    marks = "".join(character for character in before + after if character in "+-()")
    units = [unit for part in (before, after) if (unit := part.strip("+-() "))]
    if marks not in ("", "+", "-", "()") or ("(" in marks) != ("(" in before) or len(units) > 1:
        return 0, ""
    unit = "".join(units)
    return (0 if unit in _MULTIPLIERS else -1 if marks in ("-", "()") else 1), unit


def _read_digits(digits: pa.Array, decimal: str, evidence: StyleEvidence) -> np.ndarray:
    fits = {mark: arrow.matches(digits, _digits_pattern(mark)) for mark in ".,"}
    values = np.full(len(digits), np.nan)
    for mark, other in _OTHER_MARK.items():
        proof = fits[mark] & ~fits[other]
        if proof.any():
            evidence.proven_marks.add(mark)
        chosen = fits[mark] if mark == decimal else proof
        if chosen.any():
            bare = pc.replace_substring_regex(arrow.take(digits, chosen), f"[{other} ']", "")
            values[chosen] = arrow.to_floats(pc.replace_substring(bare, ",", "."))
    doubtful = arrow.matches(digits, _EITHER_MARK)
    if doubtful.any() and evidence.doubtful is None:
        evidence.doubtful = digits[int(doubtful.argmax())].as_py()
    evidence.has_bare_integers |= bool((fits["."] & fits[","] & ~doubtful).any())
    return values


def _digits_pattern(mark: str) -> str:
    groups = [rf"[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+" for separator in _OTHER_MARK[mark] + " '"]
    if mark == ".":
        groups.append(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")  # lakhs and crores
    return rf"(?:(?:[0-9]+|{'|'.join(groups)})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){EXPONENT}"
