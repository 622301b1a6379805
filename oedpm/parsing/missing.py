"""What means "missing": words such as "n/a", marks such as "..", and numbers such as -999."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.parsing.text import tidied

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "+nan", "nat", "null", "none", "nil", "missing"}
    | {"#n/a", "<na>", "(null)", "\\n", "?", ".", "-", "--", "\u2013", "\u2014"}
)
# The words in their usual cases, to be looked up without folding each cell.
MISSING_SPELLINGS = arrow.strings(
    sorted({case(word) for word in MISSING for case in (str.lower, str.upper, str.title)})
)
# Among numbers these mark a gap too: "**", "..", ":", "(D)" and "[x]", as in official statistics.
_GAP_MARK = r"[-*.:?_/ \x{2013}\x{2014}\x{2020}\x{2021}]+|[(\[](?:[A-Za-z]|NA)[)\]]"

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


def is_missing(text: str) -> bool:
    """Whether the cell is empty, or says so."""
    return tidied(text).casefold() in MISSING


def missing_among_numbers(text: pa.Array) -> np.ndarray:
    """Which tidied cells of a column of numbers are empty, say so, or hold a mark for a gap."""
    is_word = arrow.to_numpy(pc.is_in(pc.ascii_lower(text), MISSING_SPELLINGS), bool)
    return is_word | arrow.matches(text, _GAP_MARK)


def _with_signs(magnitudes: list[float]) -> np.ndarray:
    """These numbers with either sign, and also as a float32 column rounds them."""
    exact = np.array(magnitudes, np.float64)
    rounded = exact.astype(np.float32).astype(np.float64)
    # Rounding must not make an ordinary number of one: 99999.999 would become 100000.
    both = np.concatenate([exact, rounded[(rounded % 1 != 0) | (exact > 1e19)]])
    return np.concatenate([both, -both])


_CODES = np.concatenate(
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
_CODE_SET = frozenset(_CODES.tolist())
_CANDIDATES = np.unique(np.concatenate([_CODES, _COMPANIONS]))


def is_code_shaped(value: float) -> bool:
    """Whether a number has the form of a code for "missing", such as -999, 9999, 8888, 99.9 or -1.

    The form proves nothing. `find_missing_codes` also asks whether it stands apart from the real values.
    """
    return float(value) in _CODE_SET


def find_missing_codes(values: np.ndarray) -> tuple[float, ...]:
    """The values of one column that look like codes for "missing", ascending. NaN among them is ignored."""
    ordered = np.sort(values[np.isfinite(values)])
    if not len(ordered):
        return ()
    codes = _CANDIDATES[ordered.take(np.searchsorted(ordered, _CANDIDATES), mode="clip") == _CANDIDATES]
    if _CODE_SET.isdisjoint(codes.tolist()):
        return ()
    # A candidate that proves real widens the range against which the others are judged.
    while len(codes):
        real = ordered[~np.isin(ordered, codes)]
        apart = np.array([_stands_apart(code, real) for code in codes])
        if apart.all():
            break
        codes = codes[apart]
    return () if _CODE_SET.isdisjoint(codes.tolist()) else tuple(codes.tolist())


def _stands_apart(code: float, real: np.ndarray) -> bool:
    """Whether `code` is too far from the ascending `real` values to be one of them."""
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
