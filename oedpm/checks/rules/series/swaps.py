"""Two columns of numbers that change places for a run of periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.series.panel import TIME, Event, Panel, outstanding
from oedpm.checks.rules.series.scan import NumbersRule
from oedpm.wording import counted, shortened

_WINDOW = 8  # rows on either side of a change
_FEWEST_BEFORE = 4
_LEAST_SCORE = 3.0
_LEAST_WHOLE_MOVE = 2  # small counts, such as rounds played and rounds left, cross over by chance
# Noise makes two columns cross for a few rows, but hardly for good after a long time apart.
_LONG_WEIGHT, _SHORT_WEIGHT = 2.0, 0.6


@dataclass(frozen=True, kw_only=True)
class OwnColumns(NumbersRule):
    """In each series, no two of these columns go on from each other's values."""

    type = "own_columns"
    turn = 3

    def __str__(self) -> str:
        return "no two columns of a series change places"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        for pair in combinations(self.watched, 2):
            yield from _swaps(panel, pair)


def _swaps(panel: Panel, pair: Sequence[str]) -> Iterator[Event]:
    """The runs in which the larger of two columns is suddenly the smaller, and each fits the other's past."""
    first, second = (panel.values[name] for name in pair)
    is_above, is_below = first > second, first < second
    if not is_above.any() or not is_below.any():
        return
    rows = np.flatnonzero((is_above | is_below) & ~panel.is_unplaced)
    is_new = np.diff(panel.series[rows], prepend=-1) != 0
    edges = np.flatnonzero(is_new | np.diff(is_above[rows], prepend=False))
    lengths = np.diff(edges, append=len(rows))
    turns = np.flatnonzero(~is_new[edges] & (np.roll(lengths, 1) >= _FEWEST_BEFORE))
    # A window that is longer than its run repeats the run's far end.
    before = rows[edges[turns, None] - 1 - np.minimum(np.arange(_WINDOW), lengths[turns - 1, None] - 1)]
    after = rows[edges[turns, None] + np.minimum(np.arange(_WINDOW), lengths[turns, None] - 1)]
    scores = _scores(*(np.array([first[own], second[own]]) for own in (before, after)))
    is_long = np.minimum(lengths[turns], lengths[turns - 1]) >= 2 * _WINDOW
    scores *= np.where(is_long, _LONG_WEIGHT, _SHORT_WEIGHT)
    chosen = np.flatnonzero(scores >= _LEAST_SCORE)
    chosen = chosen[np.diff(turns[chosen], prepend=-2) > 1]  # the next turn puts the columns back
    is_shared = panel.are_shared(panel.times.values[after[chosen, 0]])
    is_reported = is_shared | outstanding(scores[chosen] * ~is_shared, _LEAST_SCORE, len(panel))
    for nth, shared in zip(chosen[is_reported], is_shared[is_reported], strict=True):
        run = rows[edges[turns[nth]] :][: lengths[turns[nth]]]
        yield _swap(panel, pair, int(before[nth, 0]), run, "swap" if shared else "")


def _scores(pasts: np.ndarray, presents: np.ndarray) -> np.ndarray:
    """How far each column is from its own past, over how far it is from the other's or usually moves.

    Both arguments have the shape (2, n_turns, _WINDOW), with the rows nearest to the turn first.
    """
    sizes = np.abs(np.diff(pasts))
    moves = sizes.sum(axis=2) / np.count_nonzero(sizes, axis=2)  # NaN for a column that stands still
    moves = np.where((pasts % 1 == 0).all(axis=2), np.maximum(moves, _LEAST_WHOLE_MOVE), moves)
    straight = np.abs(presents[..., 0] - pasts[..., 0]).min(axis=0)
    crossed = np.abs(presents[::-1, :, 0] - pasts[..., 0]).max(axis=0)
    scores = straight / np.maximum(moves.max(axis=0), crossed)
    # Unless the turn is very sharp, the levels on both sides must bear it out.
    apart = np.abs(presents.mean(axis=2) - pasts.mean(axis=2)).min(axis=0)
    drift = np.abs(presents[::-1].mean(axis=2) - pasts.mean(axis=2)).max(axis=0)
    return np.where((apart > 2 * drift) | (scores > 2 * _LEAST_SCORE), np.nan_to_num(scores), 0)


def _swap(panel: Panel, pair: Sequence[str], before: int, run: np.ndarray, cause: str) -> Event:
    old, new = (
        " and ".join(panel.shown(name, panel.values[name][at]) for name in pair) for at in (before, run[0])
    )
    message = (
        f"{' and '.join(map(shortened, pair))} seem to have changed places for {counted(len(run), 'row')} "
        f"from {TIME}: they go from {old} to {new}"
    )
    # The row after the run is accounted for too, since the way back is a jump.
    extent = np.append(run, run[-1] + 1) if panel.follows[(run[-1] + 1) % len(panel)] else run
    return Event(
        int(run[0]), pair[0], message, (panel.times.values[run[0]],), extent, tuple(pair), cause=cause
    )
