"""Counts the codes for "missing", such as -999, in a table's columns, and tells the user of them."""

from typing import NamedTuple

import numpy as np

from oedpm.columns.profile import Profile
from oedpm.columns.quantities import DEGREE_LIMITS, quantity_of
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.parsing.durations import DURATION
from oedpm.parsing.missing import find_missing_codes
from oedpm.wording import counted, listed, shortened

_CODES = Topic("missing codes")
_LONE_CODES = Topic("lone missing codes")

# Fewer cells than this may as well be slips, and are left to be flagged.
_FEWEST_CELLS = 3
# A lone -1 or 99 is too weak a sign to mention.
_TELLING = 999
# Past both of these, flagging each code would bury the rows that are really odd.
_FEWEST_COMMON_CELLS = 10
_RARE_SHARE = 0.02


class ColumnCodes(NamedTuple):
    """The likely codes for "missing" in one column."""

    values: tuple[float, ...]
    n_cells: int
    share: float  # of the column's numbers
    is_exact: bool  # otherwise `n_cells` is judged from the sample

    @property
    def are_repeated(self) -> bool:
        """Whether enough cells hold them to rule out a slip."""
        return self.n_cells >= _FEWEST_CELLS

    @property
    def are_common(self) -> bool:
        """Whether they are the column's way to write a blank. Rarer ones are still worth flagging."""
        return self.n_cells >= _FEWEST_COMMON_CELLS and self.share > _RARE_SHARE


def column_codes(name: str, profile: Profile, sampled: np.ndarray) -> ColumnCodes | None:
    """Look for codes among a column's sampled numbers, and at its extremes, which the sample may lack."""
    is_all = len(sampled) == profile.n_rows
    extremes = {profile.lowest: profile.n_lowest, profile.highest: profile.n_highest}
    codes = find_missing_codes(sampled if is_all else np.append(sampled, list(extremes)))
    if codes and (limit := DEGREE_LIMITS.get(quantity_of(name, sampled))):
        codes = tuple(code for code in codes if abs(code) > limit)  # a longitude of -9 is Lisbon's
    if not codes or profile.style.unit == DURATION:
        return None
    rows_per_sampled = profile.n_rows / len(sampled)
    n_cells = round(sum(extremes.get(code) or np.sum(sampled == code) * rows_per_sampled for code in codes))
    return ColumnCodes(codes, n_cells, n_cells / profile.n_numbers, is_all or set(codes) <= extremes.keys())


def note_codes(table: Table, found: dict[str, ColumnCodes]) -> None:
    """Tell the user of the codes that were found, by column."""
    if repeated := [_described(name, codes) for name, codes in found.items() if codes.are_repeated]:
        table.notes[_CODES] = (
            f'Likely codes for "missing" were left out of the fit: {listed(repeated)}. '
            f"If they are real values, {table.parameter('keep_codes', True)} keeps them."
        )
    lone = {name: codes for name, codes in found.items() if not codes.are_repeated}
    if telling := [
        _described(name, own) for name, own in lone.items() if max(map(abs, own.values)) >= _TELLING
    ]:
        table.notes[_LONE_CODES] = (
            f'Possible codes for "missing" were taken as values, being so few: {listed(telling)}. '
            "If they are codes, empty those cells."
        )


def _described(name: str, codes: ColumnCodes) -> str:
    values = " and ".join(
        f"{code:.0f}" if code.is_integer() and abs(code) < 1e15 else f"{code:.7g}" for code in codes.values
    )
    cells = f"{'' if codes.is_exact else 'about '}{counted(codes.n_cells, 'cell')}"
    return f"{values} in {shortened(name)} ({cells})"
