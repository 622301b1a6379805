"""Puts mistakes of the kinds that people make into a table of text."""

import itertools
import string
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

Changes = dict[str, str]  # the new text of some of a row's cells


class Planter:
    """Each method changes cells of one row, or returns nothing if its mistake cannot happen there.

    A wrong number is rounded as its column is, as if typed by hand, so its digits do not give it away.
    """

    def __init__(self, frame: pd.DataFrame, seed: int) -> None:
        self.frame, self.random = frame, np.random.default_rng(seed)
        filled = frame.where(frame != "")
        numbers = filled.apply(pd.to_numeric, errors="coerce")
        is_numeric = (numbers.count() == filled.count()) & (filled.count() > 0)
        is_name = frame.columns.str.contains(r"(?i)(?:\b|_)(?:id|code|year)\b")
        self.numbers = numbers.loc[:, is_numeric & ~is_name]
        self.measures = [name for name in self.numbers if self.numbers[name].nunique() > 20]
        is_date = filled.apply(lambda own: own.dropna().str.match(r"\d+[-/]\d+[-/]\d+( |$)").all())
        self.dates = list(frame.columns[is_date & ~is_numeric & ~is_name])
        words = filled.loc[:, ~is_numeric & ~is_date]
        self.counts = {name: words[name].value_counts() for name in words}
        self.categories = [name for name, own in self.counts.items() if len(own) > 1 and own.median() >= 3]

    def _any(self, options: list) -> object:
        return options[self.random.integers(len(options))] if options else None

    def _number(self, row: int, change: Callable[[float], float]) -> Changes:
        name = str(self._any(self.measures))
        if not self.measures or not abs(self.numbers[name][row]) > 0:
            return {}
        decimals = int(self.frame[name].str.partition(".")[2].str.len().quantile(0.9))
        return {name: f"{change(self.numbers[name][row]):.{decimals}f}"}

    def _word(self, row: int, change: Callable[[str], str]) -> Changes:
        name = str(self._any(self.categories))
        word = self.frame[name][row] if self.categories else ""
        return {name: change(word)} if len(word) >= 4 and self.counts[name][word] >= 5 else {}

    def decimal_point(self, row: int) -> Changes:
        return self._number(row, lambda value: value * self.random.choice([0.01, 0.1, 10, 100, 1000]))

    def other_unit(self, row: int) -> Changes:
        return self._number(row, lambda value: value * self.random.choice([0.3048, 0.4536, 1.609, 3.785]))

    def lost_sign(self, row: int) -> Changes:
        return self._number(row, lambda value: -value)

    def missing_code(self, row: int) -> Changes:
        return self._number(row, lambda _: self.random.choice([0, -1, -99, 99999]))

    def swapped_numbers(self, row: int) -> Changes:
        if len(self.measures) < 2:
            return {}
        a, b = self.random.choice(self.measures, 2, replace=False)
        return (
            {a: self.frame[b][row], b: self.frame[a][row]}
            if self.frame[a][row] and self.frame[b][row]
            else {}
        )

    def remark(self, row: int) -> Changes:
        return dict.fromkeys(self._number(row, abs), str(self._any(["tbd", "ca. 40", "l2", "ask Finance"])))

    def typing_slip(self, row: int) -> Changes:
        def slip(word: str) -> str:
            at, letter = self.random.integers(len(word) - 1), self._any(list(string.ascii_lowercase))
            head, a, b, tail = word[:at], word[at], word[at + 1], word[at + 2 :]
            return f"{head}{self._any([a, b + a, a + a + b, f'{a}{letter}'])}{tail}"

        return self._word(row, slip)

    def case_or_space(self, row: int) -> Changes:
        return self._word(row, lambda word: str(self._any([word.lower(), word.upper(), f"{word} "])))

    @cached_property
    def _dependencies(self) -> list[tuple[str, str]]:
        pairs = itertools.permutations(self.categories, 2)
        return [(a, b) for a, b in pairs if self.frame.groupby(a)[b].nunique().max() == 1]

    def impossible_pair(self, row: int) -> Changes:
        if not self._dependencies:
            return {}
        a, b = self._dependencies[self.random.integers(len(self._dependencies))]
        other = str(self._any(list(self.counts[b].index)))
        is_possible = self.counts[a].get(self.frame[a][row], 0) >= 5 and other != self.frame[b][row]
        return {a: self.frame[a][row], b: other} if is_possible else {}

    @cached_property
    def _totals(self) -> list[str]:
        known = self.numbers.dropna()
        sets = [list(own) for size in (2, 3) for own in itertools.combinations(known, size)]
        made = [(own, made) for own in sets for made in (known[own].sum(axis=1), known[own].prod(axis=1))]
        return [
            c for c in known if any(c not in own and np.allclose(known[c], x, atol=0.01) for own, x in made)
        ]

    def wrong_total(self, row: int) -> Changes:
        name = str(self._any(self._totals))
        return {name: self.frame[name][self.random.integers(len(self.frame))]} if self._totals else {}

    def _date(self, row: int, change: Callable[[list[str], int], None]) -> Changes:
        """`change` gets the parts of the date, and the position of the year among them."""
        name = str(self._any(self.dates))
        if not self.dates or not self.frame[name][row]:
            return {}
        day, space, time = self.frame[name][row].partition(" ")
        mark = "-" if "-" in day else "/"
        parts = day.split(mark)
        change(parts, 0 if len(parts[0]) == 4 else 2)
        return {name: f"{mark.join(parts)}{space}{time}"}

    def wrong_decade(self, row: int) -> Changes:
        def change(parts: list[str], year: int) -> None:
            shifted = int(parts[year]) + self.random.choice([-30, -10, 10, 30])
            parts[year] = f"{shifted + 2000 * (len(parts[year]) == 2)}"[-len(parts[year]) :]

        return self._date(row, change)

    def impossible_date(self, row: int) -> Changes:
        def change(parts: list[str], _: int) -> None:
            parts[1] = str(self.random.integers(32, 60))

        return self._date(row, change)

    def emptied(self, row: int) -> Changes:
        return {str(self._any([name for name in self.frame if (self.frame[name] != "").all()])): ""}


MISTAKES = [name for name, own in vars(Planter).items() if callable(own) and not name.startswith("_")]


def with_mistakes(frame, seed, n_each=2):
    """A copy of a table with a few mistakes of each kind that it allows, and a copied row."""
    planter, spoilt = Planter(frame, seed), frame.copy()
    rows = planter.random.permutation(len(frame)).tolist()
    for row, mistake in zip(rows[: len(frame) // 8], MISTAKES * n_each, strict=False):
        for column, text in getattr(planter, mistake)(row).items():
            spoilt.loc[row, column] = text
    return pd.concat([spoilt, frame.iloc[rows[-1:]]], ignore_index=True)
