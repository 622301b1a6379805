"""Propose formulas that most of a few rows obey. `formula_search` tries them on the whole sample."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.rules.relations.expressions import spelled
from oedpm.checks.rules.relations.linear import exact_combination

_PROBE_ROWS = 48
_PROBE_SHARE = 0.6  # of the probed rows must obey
_PROBE_NOISE = 2e-6  # relative
_SUITED_SHARE = 0.9
_REGRESSION_ROWS = 400
_MOST_FOR_TRIPLES = 20  # columns, among which products of three are sought
_MOST_FOR_PRICES = 12  # the same for `_PRICES`
_PERCENT_WORDS = ("%", "pct", "perc", "rate", "ratio", "share", "prop", "per", "avg", "mean", "dens")

Template = tuple[str, Callable[..., np.ndarray]]
_OF_ONE: list[Template] = [("{}^2", np.square), ("log({})", np.log)]
_PRICES: list[Template] = [
    ("{} * (1 - {})", lambda a, b: a * (1 - b)),
    ("{} * (1 + {})", lambda a, b: a * (1 + b)),
    ("{} * (1 - {} / 100)", lambda a, b: a * (1 - b / 100)),
    ("{} * (1 + {} / 100)", lambda a, b: a * (1 + b / 100)),
    ("{} * {} + {}", lambda a, b, c: a * b + c),
    ("{} * {} - {}", lambda a, b, c: a * b - c),
    ("{} * {} * (1 - {})", lambda a, b, c: a * b * (1 - c)),
    ("{} * {} * (1 - {} / 100)", lambda a, b, c: a * b * (1 - c / 100)),
]


def candidates(cells: Cells, columns: Sequence[Column]) -> Iterator[list[str]]:
    """Formulas with ever more columns. Each comes as its variants, with ever more digits in its constant."""
    if len(columns) < 2:
        return
    probe = _Probe(cells, columns)
    yield from probe.products(1)
    yield from probe.sums(1)
    yield from probe.templates(_OF_ONE)
    for size in (2, 3):
        yield from probe.sums(size)
        if size == 2 or len(columns) <= _MOST_FOR_TRIPLES:
            yield from probe.products(size)
    if len(columns) <= _MOST_FOR_PRICES:
        yield from probe.templates(_PRICES)
    yield from probe.long_sums()


class _Probe:
    """A few of the fullest rows, with a line for each column."""

    def __init__(self, cells: Cells, columns: Sequence[Column]) -> None:
        self.columns, self.names = columns, [spelled(column.name) for column in columns]
        self.all_values = np.array([cells.trusted(column.name) for column in columns])
        # Zeros count as empty, since they obey too many formulas.
        n_filled = (np.abs(self.all_values) > 0).sum(axis=0)
        self.rows = np.argsort(-(n_filled >= np.quantile(n_filled, 0.75)).astype(int), kind="stable")
        self.values = self.all_values[:, self.rows[:_PROBE_ROWS]]
        self.halves = np.array([0.5 * 10.0**-column.decimals for column in columns])[:, None]
        self.is_amount = np.array([column.is_amount for column in columns])

    def _sets(self, size: int, of_amounts: bool) -> np.ndarray:
        usable = np.flatnonzero(self.is_amount | (not of_amounts)).tolist()
        return np.array(list(combinations(usable, size)), int).reshape(-1, size)

    def _fitting(self, result: int, sets: np.ndarray, made: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """The positions of the sets from which most probed rows make the result."""
        own = self.values[result]
        gaps = np.abs(own - made) - slack - 3 * self.halves[result] - _PROBE_NOISE * np.abs(own)
        n_obeying = (gaps <= 0).sum(axis=1)
        is_likely = (n_obeying >= _PROBE_SHARE * (gaps == gaps).sum(axis=1)) & (n_obeying > 3)
        return np.flatnonzero(is_likely & (sets != result).all(axis=1))

    def sums(self, size: int) -> Iterator[list[str]]:
        """A column is the sum of others, perhaps with a constant; or with them it makes up a constant."""
        sets = self._sets(size, of_amounts=False)
        totals, slack = self.values[sets].sum(axis=1), self.halves[sets].sum(axis=1)
        for result, name in enumerate(self.names):
            for at in self._fitting(result, sets, totals, slack) if size > 1 else ():
                yield [f"{name} = {' + '.join(self.names[term] for term in sets[at])}"]
            for sign in (1, -1) if size < 3 else ():
                offsets = _medians(self.values[result] - sign * totals).round()
                for at in self._fitting(result, sets, offsets + sign * totals, slack * (sign < 0)):
                    if offset := offsets[at, 0]:
                        yield [self._linear(result, dict.fromkeys(sets[at].tolist(), sign), offset)]

    def products(self, size: int) -> Iterator[list[str]]:
        """A column is a constant times the product of others."""
        sets = self._sets(size, of_amounts=True)
        made = self.values[sets].prod(axis=1)
        slack = (np.abs(self.values) + self.halves * (self.halves < 0.5))[sets].prod(axis=1) - np.abs(made)
        for result in np.flatnonzero(self.is_amount).tolist():
            factors = _medians(np.where(made == 0, np.nan, self.values[result] / made))
            for at in self._fitting(
                result, sets, factors * made, np.abs(factors) * slack + 1e-3 * np.abs(factors * made)
            ):
                if factor := self._factor(result, sets[at]):
                    yield self._product(result, sets[at].tolist(), factor)

    def _factor(self, result: int, terms: np.ndarray) -> float:
        """The factor that suits most rows, or else that of the larger products, which are more exact."""
        made = self.all_values[terms].prod(axis=0)
        ratios = self.all_values[result] / made
        sizes, ratios = np.abs(made[np.isfinite(ratios)]), ratios[np.isfinite(ratios)]
        if not len(ratios):
            return 0.0
        median = float(np.median(ratios[sizes >= np.median(sizes)]))
        # Where the result is rounded coarsely, only a narrow range of factors suits every row.
        lows, highs = (np.sort(ratios + side * self.halves[result] / sizes) for side in (-1, 1))
        tried = np.append(median, (lows + highs[np.searchsorted(highs, lows)]) / 2)
        n_suited = np.searchsorted(lows, tried, "right") - np.searchsorted(highs, tried)
        return float(tried[n_suited.argmax()]) if n_suited.max() >= _SUITED_SHARE * len(ratios) else median

    def _product(self, result: int, terms: list[int], factor: float) -> list[str]:
        rates = [term for term in terms if any(word in self.names[term].lower() for word in _PERCENT_WORDS)]
        if (
            len(terms) == 2
            and len(rates) == 1
            and self.columns[rates[0]].decimals > self.columns[result].decimals
        ):
            # It is the rate that was worked out, from a part and its whole.
            (whole,) = set(terms) - set(rates)
            left, right, factor = (
                self.names[rates[0]],
                f"{self.names[result]} / {self.names[whole]}",
                1 / factor,
            )
        else:
            left, right = self.names[result], " * ".join(self.names[term] for term in terms)
        factors = dict.fromkeys(f"{float(f'{factor:.{digits}g}'):.12g}" for digits in (1, 2, 3, 4, 6, 9))
        return [f"{left} = {right}" if text == "1" else f"{left} = {text} * {right}" for text in factors]

    def templates(self, templates: Sequence[Template]) -> Iterator[list[str]]:
        """A column follows from others by one of these templates."""
        for text, calculate in templates:
            size = text.count("{}")
            orders = permutations(np.flatnonzero(self.is_amount).tolist(), size)
            sets = np.array([own for own in orders if size < 3 or own[0] < own[1]], int).reshape(-1, size)
            made = calculate(*self.values[sets].transpose(1, 0, 2))
            for result, name in enumerate(self.names):
                for at in self._fitting(result, sets, made, np.zeros(1)):
                    yield [f"{name} = {text.format(*(self.names[term] for term in sets[at]))}"]

    def long_sums(self) -> Iterator[list[str]]:
        """Sums and differences of any length, found by regression."""
        values = self.all_values[:, self.rows[:_REGRESSION_ROWS]]
        found = [exact_combination(values, self.halves[:, 0], result) for result in range(len(values))]
        formulas = [
            (len(own[0]), -sum(own[0].values()), result, own) for result, own in enumerate(found) if own
        ]
        for n_terms, _, result, (signs, offset) in sorted(formulas, key=lambda formula: formula[:3]):
            if n_terms > 2:
                yield [self._linear(result, signs, offset)]

    def _linear(self, result: int, signs: dict[int, int], offset: float) -> str:
        terms = [(sign, self.names[term]) for term, sign in signs.items()]
        terms += [(1 if offset > 0 else -1, f"{abs(offset):.12g}")] * bool(offset)
        parts = [
            f"{'+' if sign > 0 else '-'} {text}" for sign, text in sorted(terms, key=lambda term: -term[0])
        ]
        return f"{self.names[result]} = {' '.join(parts).removeprefix('+ ')}"


def _medians(lines: np.ndarray) -> np.ndarray:
    """Each line's median, leaving NaN out, as (n_lines, 1)."""
    middles = np.count_nonzero(lines == lines, axis=1, keepdims=True) // 2
    return np.take_along_axis(np.sort(lines, axis=1), np.minimum(middles, lines.shape[1] - 1), axis=1)
