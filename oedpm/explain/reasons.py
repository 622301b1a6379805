"""A short sentence for each strange row, from the values expected of its cells."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oedpm.expectation.blame import NO_RIVAL, Blame, blame
from oedpm.expectation.layout import MOST_RELATED_COLUMNS
from oedpm.expectation.model import Expectation
from oedpm.explain.clauses import ColumnWords, among_extremes, more_columns

MOST_CELLS = 4
_MOST_EXTREMES = 5
NOTHING_STANDS_OUT = "no single value stands out"
_CELLS_AT_ONCE = 200_000
_NOTABLE_SURPRISE = 2.3  # one sound cell in 50
_WORTH_A_HINT = 1.8  # clearly past the end of the range
_FAR_OUT = 3.5  # a cell this rare in itself is named, whatever else is
_GROSS = 4.5  # a surprise that explains a row by itself
_EXTREMES_OF_REMOTE_ROW, _GROSS_IN_REMOTE_ROW = 3, 7.0
# Shares of the rows: a tail or a category this small is always worth a word, or is when nothing else is.
_EXTREME, _NOTABLE = 0.01, 0.05
_RARE_BESIDE_EVEN = 0.25  # a rare category has at most this part of an even share
_TAILS_NAMED_TOGETHER = 5.0  # times the share of the row's most extreme cell
# The rest of a row has told little about a cell whose surprise it raises by less than this.
_UNINFORMED = 1.0


class Sentence(NamedTuple):
    """The clauses of one row's reason, and the places of the columns that they name."""

    clauses: list[str]
    columns: list[int]


class _Named(NamedTuple):
    """The cells that the sentences name, by what is said of them: bool, (n_rows, n_columns)."""

    at_odds: np.ndarray
    extreme: np.ndarray
    rare: np.ndarray
    is_weak: np.ndarray  # (n_rows,)


class Reasons:
    """Words what an `Expectation` finds in rows of numbers and category codes."""

    def __init__(self, model: Expectation, words: Sequence[ColumnWords]) -> None:
        self.model, self.words = model, words
        self._whose = "similar rows" if len(words) <= MOST_RELATED_COLUMNS else "most rows"

    def of(self, values: np.ndarray) -> list[Sentence]:
        """For each row of `values`, (n_rows, n_columns). No blank is named."""
        size = max(1, _CELLS_AT_ONCE // values.shape[1])
        return [
            one for start in range(0, len(values), size) for one in self._of(values[start : start + size])
        ]

    def _of(self, values: np.ndarray) -> list[Sentence]:
        found = blame(self.model, values)
        tails = np.where(self.model.n_levels == 0, self.model.margins.tail_share(values), 1.0)
        shares = self.model.level_share(values)
        named = self._choose(values, found, np.abs(tails), shares)

        sentences = [Sentence([NOTHING_STANDS_OUT] if weak else [], []) for weak in named.is_weak.tolist()]
        is_gross = (named.at_odds & (found.judgement.surprise > _GROSS)).any(axis=1)
        self._add_odd_cells(sentences, values, found, named.at_odds & is_gross[:, None])
        for row, column, code, share in _listed(named.rare, -shares, values, shares, most=2):
            sentences[row].clauses.append(self.words[column].rare_level(code, share))
            sentences[row].columns.append(column)
        for side in (tails > 0, tails < 0):
            self._add_extremes(sentences, values, tails, named.extreme & side, found.rarity)
        self._add_odd_cells(sentences, values, found, named.at_odds & ~is_gross[:, None])
        self._add_rivals(sentences, values, found, named.at_odds)
        return sentences

    def _choose(self, values: np.ndarray, found: Blame, tails: np.ndarray, shares: np.ndarray) -> _Named:
        judgement, n_levels = found.judgement, self.model.n_levels
        surprise, outside = judgement.surprise, (values < judgement.low) | (values > judgement.high)
        at_odds = found.cells & outside

        # Where most numbers are far out, what is left of the row finds no similar rows.
        unexplained = at_odds & (tails <= _EXTREME) & (surprise < found.rarity + _UNINFORMED)
        n_numbers = np.count_nonzero((values == values) & (n_levels == 0), axis=1)
        is_all_extreme = unexplained.sum(axis=1) > np.maximum(n_numbers / 2, 1)
        at_odds &= ~(unexplained & is_all_extreme[:, None])
        # Nor are there many like a row that is extreme in several sound cells. Its other ranges are guesses.
        is_remote = np.count_nonzero((tails <= _EXTREME) & ~found.cells, axis=1) >= _EXTREMES_OF_REMOTE_ROW
        is_guess = is_remote[:, None] & judgement.has_peers
        at_odds &= ~is_guess | (surprise > _GROSS_IN_REMOTE_ROW) | (found.rarity > _FAR_OUT)

        is_explained = (at_odds & (surprise > _GROSS) & judgement.has_peers).any(axis=1) & ~is_all_extreme
        tails = np.where(at_odds | (is_explained[:, None] & (found.rarity < _FAR_OUT)), 1.0, tails)
        shares = np.where((shares > 0) & (shares * n_levels <= _RARE_BESIDE_EVEN) & ~at_odds, shares, 1.0)
        is_clear = (at_odds | (tails <= _EXTREME) | (shares <= _EXTREME)).any(axis=1, keepdims=True)

        # Short of that, the row's oddest cell is named if it is as rare as the others that are.
        suspicion = np.where(outside & (surprise > 0), surprise + found.rarity / 2, 0.0)
        oddest = (np.arange(values.shape[1]) == suspicion.argmax(axis=1)[:, None]) & (suspicion > 0)
        at_odds |= oddest & (surprise > _NOTABLE_SURPRISE) & ~is_clear
        limit = np.where(is_clear, _EXTREME, _NOTABLE)
        tails[at_odds] = shares[at_odds] = 1.0
        nearest = tails.min(axis=1, keepdims=True)
        extreme = tails <= np.minimum(limit, np.maximum(nearest * _TAILS_NAMED_TOGETHER, _EXTREME))
        # A lone extreme is better told by its range, if it has one to lie outside.
        lone = (
            extreme
            & (extreme.sum(axis=1, keepdims=True) == 1)
            & (surprise > _NOTABLE_SURPRISE)
            & judgement.has_peers
        )
        at_odds, extreme = at_odds | (lone & outside), extreme & ~(lone & outside)
        rare = shares <= limit
        is_weak = ~(at_odds | extreme | rare).any(axis=1)
        return _Named(
            at_odds | (oddest & is_weak[:, None] & (n_levels == 0) & (surprise > _WORTH_A_HINT)),
            extreme,
            rare,
            is_weak,
        )

    def _add_odd_cells(
        self, sentences: list[Sentence], values: np.ndarray, found: Blame, cells: np.ndarray
    ) -> None:
        judgement = found.judgement
        facts = values, judgement.low, judgement.high, judgement.has_peers
        for row, column, *cell in _listed(cells, judgement.surprise + found.rarity, *facts, most=MOST_CELLS):
            sentences[row].clauses.append(self._odd_cell(column, *cell))
            sentences[row].columns.append(column)
        unnamed = cells.sum(axis=1) - MOST_CELLS
        for row in np.flatnonzero(unnamed > 0):
            sentences[row].clauses.append(f"and {more_columns(int(unnamed[row]))}")

    def _odd_cell(self, column: int, value: float, low: float, high: float, has_peers: bool) -> str:
        words = self.words[column]
        if words.levels:
            return words.beside_level(value, low)
        if has_peers:
            return words.beside_range(value, low, high, self._whose)
        return words.without_range(value, value > high)

    def _add_extremes(
        self,
        sentences: list[Sentence],
        values: np.ndarray,
        tails: np.ndarray,
        cells: np.ndarray,
        rarity: np.ndarray,
    ) -> None:
        rows = np.flatnonzero(cells.any(axis=1))
        cells, counts = cells[rows], cells[rows].sum(axis=1)
        widest = np.where(cells, np.abs(tails[rows]), 0.0).argmax(axis=1)
        facts = rows, counts, values[rows, widest], tails[rows, widest]
        # The farthest are named, in the table's order.
        ranks = np.where(cells, -rarity[rows], np.inf).argsort(axis=1, kind="stable")[:, :_MOST_EXTREMES]
        named = np.sort(np.where(np.take_along_axis(cells, ranks, axis=1), ranks, cells.shape[1]), axis=1)
        for columns, row, count, value, share in zip(
            named.tolist(), *(f.tolist() for f in facts), strict=True
        ):
            del columns[count:]
            if count == 1:
                clause = self.words[columns[0]].in_tail(value, share)
            else:
                clause = among_extremes([self.words[at].name for at in columns], count - len(columns), share)
            sentences[row].clauses.append(clause)
            sentences[row].columns.extend(columns)

    def _add_rivals(
        self, sentences: list[Sentence], values: np.ndarray, found: Blame, at_odds: np.ndarray
    ) -> None:
        """Of two cells that only contradict each other, either may be the wrong one."""
        rows = np.flatnonzero((found.rival != NO_RIVAL) & (at_odds & found.cells).any(axis=1))
        values = values[rows]
        hidden = np.arange(values.shape[1]) == found.rival[rows, None]
        judgement = self.model.judge(values, hidden)
        facts = values, judgement.low, judgement.high, judgement.has_peers
        outside = (values < judgement.low) | (values > judgement.high)
        for at, column, *cell in _listed(hidden & outside, judgement.surprise, *facts):
            sentence = sentences[rows[at]]
            if column not in sentence.columns and sentence.columns[-1] == found.cells[rows[at]].argmax():
                sentence.clauses.append(f"or else {self._odd_cell(column, *cell)}")
                sentence.columns.append(column)


def _listed(
    cells: np.ndarray, priority: np.ndarray, *facts: np.ndarray, most: int | None = None
) -> Iterator[tuple]:
    """Each cell's row, column and facts; within a row by falling priority, and at most `most` of them."""
    rows, columns = np.nonzero(cells)
    order = np.lexsort((-priority[rows, columns], rows))
    if most is not None:
        order = order[np.arange(len(rows)) - rows.searchsorted(rows) < most]
    rows, columns = rows[order], columns[order]
    return zip(
        rows.tolist(), columns.tolist(), *(fact[rows, columns].tolist() for fact in facts), strict=True
    )
