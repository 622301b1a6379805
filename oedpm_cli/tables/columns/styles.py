"""Settles each column's decimal mark and unit from the evidence of its cells and of the other columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from oedpm_cli.tables.columns.numbers import Evidence, NumberStyle, read_numbers
from oedpm_cli.tables.spellings import CURRENCY_SIGNS
from oedpm_cli.tables.table import Batch, Table
from oedpm_cli.tables.wording import listed, quoted


@dataclass(frozen=True)
class StyleJudge:
    table: Table
    decimal: str | None  # the user's word

    def gather(self, batches: Iterable[Batch]) -> dict[int, Evidence]:
        evidence = {at: Evidence() for at in range(len(self.table.headers))}
        for batch in batches:
            for at, column in enumerate(batch.columns):
                read_numbers(column, NumberStyle(self.decimal or "."), evidence[at])
        return evidence

    def settle(
        self, evidence: Mapping[int, Evidence], earlier: Mapping[int, NumberStyle] | None = None
    ) -> dict[int, NumberStyle]:
        """`earlier` has a saved model's styles, which stand where this file proves nothing."""
        in_file = {mark for own in evidence.values() if own.is_numeric for mark in own.proven_marks}
        styles, guessed, mixed = {}, [], []
        for at, own in evidence.items():
            saved = (earlier or {}).get(at)
            marks = own.proven_marks if len(own.proven_marks) == 1 else in_file
            mark = self.decimal or (min(marks) if len(marks) == 1 else self._guess(own, saved))
            styles[at] = NumberStyle(mark, saved.unit if saved and saved.unit else _unit(own))
            if own.is_numeric and len(own.proven_marks) > 1:
                mixed.append(self.table.names[at])
            # Scale means nothing to the model, but a wrong guess would set "999" far from "1,001".
            is_usual = mark == "." and "," not in (own.doubtful or "") and self.table.delimiter != ";"
            if own.is_numeric and own.doubtful and not (self.decimal or len(marks) == 1 or is_usual):
                guessed.append((self.table.names[at], own.doubtful, mark))
        self._note(guessed, mixed)
        return styles

    def _guess(self, own: Evidence, saved: NumberStyle | None) -> str:
        if saved:
            return saved.decimal
        if own.doubtful is None:
            return "."
        has_comma = "," in own.doubtful
        if self.table.delimiter != ";":
            return "." if not has_comma or own.has_bare_integers or self.table.delimiter == "," else ","
        # Next to whole numbers, a mark that always has three digits after it separates thousands.
        return "." if has_comma == own.has_bare_integers else ","

    def _note(self, guessed: list[tuple[str, str, str]], mixed: list[str]) -> None:
        notes = self.table.notes
        notes.pop("guessed mark", None)
        notes.pop("mixed marks", None)
        if guessed:
            name, cell, mark = guessed[0]
            value = cell.replace("," if mark == "." else ".", "").replace(",", ".")
            other = "comma" if mark == "." else "point"
            notes["guessed mark"] = (
                f"Column {quoted(name)}: {quoted(cell)} could have a decimal mark or a thousands separator, "
                f"and was read as {value}. If that is wrong, add --decimal {other}."
            )
        if mixed:
            notes["mixed marks"] = (
                f"Both decimal points and decimal commas occur in {listed(mixed)}; each cell was read as "
                "written. --decimal settles those like 1,234."
            )


def _unit(evidence: Evidence) -> str:
    units = sorted((-count, unit) for unit, count in evidence.units.items() if unit)
    if not units:
        return ""
    count, unit = -units[0][0], units[0][1]
    # One "12 kg" among bare numbers is a stray cell, to be named. A currency sign changes no meaning.
    is_usual = count >= 0.2 * evidence.units.total() and (count > 1 or evidence.units.total() == 1)
    return unit if is_usual or unit in CURRENCY_SIGNS else ""


def reads_differently(evidence: Evidence, used: NumberStyle, right: NumberStyle) -> bool:
    changes_cells = used.unit != right.unit or (
        used.decimal != right.decimal and evidence.doubtful is not None
    )
    return changes_cells and evidence.is_numeric
