"""Numbers that stand for "missing", such as -999: values of a telling form, set apart from the real ones."""

from typing import NamedTuple

import numpy as np

from oedpm.columns.profile import Profile
from oedpm.io.notes import Topic
from oedpm.io.table import Table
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
# A code lies at least this many times the real values' range beyond them.
_RANGES_AWAY = 2
# No real value lies nearer to a code than this share of its distance from the bulk.
_CLEARING = 0.25
# The real values' range ignores one in this many at each end, so that a gross error hides no code.
_TRIM_ONE_IN = 200
# With this share of the values ending in 9, as prices do, 999 is one of them.
_PRICE_SHARE = 0.5
# -1 is the next step down on a short scale, and a code only beside a longer one.
_LONGEST_SCALE = 10


def _with_signs(magnitudes: list[float]) -> np.ndarray:
    """Also as they come back from a float32 column."""
    exact = np.array(magnitudes, np.float64)
    rounded = exact.astype(np.float32).astype(np.float64)
    # Rounding must not make an ordinary number of one: 99999.999 would become 100000.
    both = np.concatenate([exact, rounded[(rounded % 1 != 0) | (exact > 1e19)]])
    return np.concatenate([both, -both])


_USUAL = np.concatenate(
    [
        _with_signs([float("9" * n + tail) for n in range(2, 13) for tail in ("", ".9", ".99", ".999")]),
        _with_signs([float(digit * n) for digit in "678" for n in range(3, 11)]),
        # The limits of integer and float types, and the fill values of netCDF and of climate models.
        _with_signs([2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1, 1e20, 1e30, 1e35, 1e36, 1e37, 1e38]),
        _with_signs([9.96921e36, 3.4028235e38, 3.402823e38, 3.40282e38, 3.4e38]),
        [-(2**15), -(2**31), -999.25, -9.99, -9.999, -9, -1],
    ]
)
# Surveys put "refused" and "don't know" beside the code for "missing". Alone these mean nothing.
_COMPANIONS = np.append(
    _with_signs([float("9" * n + last) for n in range(1, 9) for last in "678"] + [77, 88]), [-8, -7]
)
_USUAL_SET = frozenset(_USUAL.tolist())
_CANDIDATES = np.unique(np.concatenate([_USUAL, _COMPANIONS]))


def find_missing_codes(values: np.ndarray) -> tuple[float, ...]:
    """The values of one column that look like codes for "missing", ascending. NaN among them is ignored."""
    ordered = np.sort(values[np.isfinite(values)])
    if not len(ordered):
        return ()
    codes = _CANDIDATES[ordered.take(np.searchsorted(ordered, _CANDIDATES), mode="clip") == _CANDIDATES]
    if _USUAL_SET.isdisjoint(codes.tolist()):
        return ()
    # A candidate that proves real widens the range against which the others are judged.
    while len(codes):
        real = ordered[~np.isin(ordered, codes)]
        apart = np.array([_stands_apart(code, real) for code in codes])
        if apart.all():
            break
        codes = codes[apart]
    return () if _USUAL_SET.isdisjoint(codes.tolist()) else tuple(codes.tolist())


def _stands_apart(code: float, real: np.ndarray) -> bool:
    """`real` is ascending."""
    if not len(real) or real[0] == real[-1]:
        return False
    trim = len(real) // _TRIM_ONE_IN + (len(real) >= 20)
    low, high = (float(end) for end in real[[trim, -1 - trim] if real[trim] < real[-1 - trim] else [0, -1]])
    if code == -1:
        is_next_step = real[0] == 0 and bool((real == np.rint(real)).all())
        return real[0] >= 0 and not is_next_step and len(np.unique(real)) > _LONGEST_SCALE
    distance = max(low - code, code - high)
    if distance <= 0 or np.abs(real - code).min() < _CLEARING * distance:
        return False
    if code < 0 <= low:  # the sign alone sets it apart, however wide the range
        return True
    return distance >= _RANGES_AWAY * (high - low) and not (code > 0 and _are_prices(real))


def _are_prices(values: np.ndarray) -> bool:
    distinct = np.unique(values[(values > 0) & (values < 1e12)])
    ends_in_nine = (distinct % 10 == 9) | (np.rint(distinct * 100) % 100 >= 95)
    return bool(np.count_nonzero(ends_in_nine) >= max(2, _PRICE_SHARE * len(distinct)))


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


def column_codes(profile: Profile, sampled: np.ndarray) -> ColumnCodes | None:
    """Look for codes among a column's sampled numbers, and at its extremes, which the sample may lack."""
    is_all = len(sampled) == profile.n_rows
    extremes = {profile.lowest: profile.n_lowest, profile.highest: profile.n_highest}
    codes = find_missing_codes(sampled if is_all else np.append(sampled, list(extremes)))
    if not codes:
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
