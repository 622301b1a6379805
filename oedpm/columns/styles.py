"""Settles each column's decimal mark and unit from the evidence of its cells and of the other columns."""

from collections import Counter, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pyarrow as pa

from oedpm import arrow
from oedpm.io.notes import Topic
from oedpm.io.table import Batch, Table
from oedpm.parsing.durations import DURATION
from oedpm.parsing.number_blocks import read_number_columns
from oedpm.parsing.number_grammar import CURRENCY_SIGNS
from oedpm.parsing.numbers import NumberStyle, StyleEvidence
from oedpm.wording import counted, listed, quoted

_GUESSED_MARK = Topic("guessed mark")
_MIXED_MARKS = Topic("mixed marks")
_MIXED_UNITS = Topic("mixed units")


@dataclass(frozen=True)
class StyleJudge:
    """Settles the number styles of a table's columns, and notes on the table what had to be guessed."""

    table: Table
    decimal: str | None  # the user's word

    def gather(self, batches: Iterable[Batch]) -> dict[int, StyleEvidence]:
        """What each column's cells in these batches show."""
        evidence = {at: StyleEvidence() for at in range(len(self.table.headers))}
        for batch in batches:
            styles = [_quickest_style(column) for column in batch.columns]
            deque(read_number_columns(batch.columns, styles, list(evidence.values())), maxlen=0)
        return evidence

    def settle(
        self, evidence: Mapping[int, StyleEvidence], earlier: Mapping[int, NumberStyle] | None = None
    ) -> dict[int, NumberStyle]:
        """Each column's style. `earlier` has a saved model's, which stand where this file proves nothing."""
        proofs = Counter(mark for own in evidence.values() if own.is_numeric for mark in own.proven_marks)
        styles = {}
        notes: dict[Topic, list[tuple[str, str]]] = {}
        for at, own in evidence.items():
            saved = (earlier or {}).get(at)
            elsewhere = {
                mark for mark in proofs if proofs[mark] > (own.is_numeric and mark in own.proven_marks)
            }
            mark, is_sure = self._mark(own, elsewhere, saved)
            # A model that was fitted to a duration's ticks goes on reading ticks.
            keeps_unit = saved and (saved.unit or DURATION in own.units)
            styles[at] = NumberStyle(mark, saved.unit if saved and keeps_unit else _unit(own))
            if own.is_numeric:
                for topic, text in _doubts(self.table, own, styles[at], is_sure).items():
                    notes.setdefault(topic, []).append((self.table.names[at], text))
        for topic in (_GUESSED_MARK, _MIXED_MARKS, _MIXED_UNITS):
            self.table.notes.pop(topic, None)
        for topic, ((name, text), *others) in notes.items():
            likewise = f" Likewise: {listed([other for other, _ in others])}." if others else ""
            self.table.notes[topic] = f"Column {quoted(name)}: {text}{likewise}"
        return styles

    def _mark(self, own: StyleEvidence, elsewhere: set[str], saved: NumberStyle | None) -> tuple[str, bool]:
        """The decimal mark, and whether there is no need to tell the user."""
        if self.decimal:
            return self.decimal, True
        if len(own.proven_marks) == 1:
            # Against every other column, a lone "7,5" among "7.125" is more likely a slip of the finger.
            is_outvoted = own.doubtful is not None and len(elsewhere) == 1 and elsewhere != own.proven_marks
            return min(elsewhere if is_outvoted else own.proven_marks), not is_outvoted
        if len(elsewhere) == 1:
            return min(elsewhere), True
        mark = saved.decimal if saved else self._guess(own)
        return mark, mark == "." and "," not in (own.doubtful or "") and self.table.delimiter != ";"

    def _guess(self, own: StyleEvidence) -> str:
        if own.doubtful is None:
            return "."
        has_comma = "," in own.doubtful
        if self.table.delimiter != ";":
            return "." if not has_comma or own.has_bare_integers or self.table.delimiter == "," else ","
        # Next to whole numbers, a mark that always has three digits after it separates thousands.
        return "." if has_comma == own.has_bare_integers else ","


def _quickest_style(column: pa.Array) -> NumberStyle:
    """The evidence is the same under either mark, but only the right one gets the fast path."""
    data = arrow.joined_bytes(column) if column.type == pa.string() else b""
    return NumberStyle("," if b"," in data and b"." not in data else ".")


def _doubts(table: Table, own: StyleEvidence, style: NumberStyle, is_sure: bool) -> dict[Topic, str]:
    doubts = {}
    if own.doubtful and not is_sure:
        other = "," if style.decimal == "." else "."
        value = own.doubtful.replace(other, "").replace(",", ".")
        doubts[_GUESSED_MARK] = (
            f"{quoted(own.doubtful)} could have a decimal mark or a thousands separator, and was read as "
            f"{value}. If that is wrong, add {table.parameter('decimal', other)}."
        )
    if len(own.proven_marks) > 1:
        doubts[_MIXED_MARKS] = "both decimal points and decimal commas occur. Each cell was read as written."
    if style.unit and style.unit not in CURRENCY_SIGNS and own.units[""] and own.units[style.unit]:
        doubts[_MIXED_UNITS] = (
            f"took {counted(own.units[''], 'bare number')} to be in {quoted(style.unit)}, like the others."
        )
    return doubts


def _unit(evidence: StyleEvidence) -> str:
    units = sorted((-count, unit) for unit, count in evidence.units.items() if unit)
    if not units:
        return ""
    count, unit = -units[0][0], units[0][1]
    # One "12 kg" among bare numbers is a stray cell, to be named. A currency sign changes no meaning.
    is_usual = count >= 0.2 * evidence.units.total() and (count > 1 or evidence.units.total() == 1)
    return unit if is_usual or unit in CURRENCY_SIGNS else ""


def reads_differently(evidence: StyleEvidence, used: NumberStyle, right: NumberStyle) -> bool:
    """Whether some cell has another value in the `right` style than in the one `used`."""
    changes_cells = used.unit != right.unit or (
        used.decimal != right.decimal and evidence.doubtful is not None
    )
    return changes_cells and evidence.is_numeric
