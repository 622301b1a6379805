"""The rows under judgement: what they break and keep, the verdicts so far, and the trial of a repair."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.kinds import Level
from oedpm.checks.rules.base import Evidence, RowRule, Rule
from oedpm.checks.rules.numbers.expected import Expected

_LEAST_ERROR_ODDS = 10  # cases for a rule over those against it, for a break to be very likely wrong
_ORDINARY = 2.0  # the surprise of about one sound cell in 20
_NARROW = 1.4  # the high end of a predicted range over its low end
_COSMETIC = 0.05  # such a finding's confidence, at most: it ranks below every wrong value of its level

Edits = Mapping[str, Sequence[str]]  # new texts by column, one for each row; "" leaves a cell as it is


@dataclass(slots=True)
class Verdict:
    """One blamed cell."""

    rule: RowRule
    row: int  # position among the judged rows
    column: str
    level: Level
    confidence: float  # from 0 to 1; it ranks the findings of one level
    suggestion: str = ""
    is_sure: bool = False  # the suggestion can be applied unasked
    hint: str = ""  # a guess at what happened
    witness: RowRule | None = None  # another rule, which gave the suggestion
    partner: str = ""  # the column that the cell changes places with
    is_partner: bool = False  # the second cell of a swap, of which `rule` may say nothing


def confidence_of(rule: Rule, odds: np.ndarray | None = None) -> np.ndarray:
    """Nears 1 as the cases for a rule outnumber those against it. A rule that a person wrote has 1."""
    if odds is None:
        odds = np.array(rule.kept / max(rule.broken, 1) if rule.kept else np.inf)
    return 1 - (1 - _COSMETIC) / np.sqrt(1 + odds)


class Case:
    """Rows that break at least one rule.

    Parameters
    ----------
    cells : Cells
    rules : sequence of RowRule
    broken : sequence of ndarray of bool
        For each rule, the rows that break it.
    is_own : bool
        Whether the rules were learned from this table, and so may be accidents that other evidence overrules.
    """

    def __init__(
        self, cells: Cells, rules: Sequence[RowRule], broken: Sequence[np.ndarray], is_own: bool
    ) -> None:
        self.cells, self.rules, self.is_own = cells, rules, is_own
        self.verdicts: list[Verdict] = []
        self.model = next((rule for rule in rules if isinstance(rule, Expected)), None)
        self._broken = {id(rule): own for rule, own in zip(rules, broken, strict=True)}
        self._confirmed: dict[tuple[str, int], np.ndarray] = {}
        self._on_column: dict[tuple[str, Evidence], list[RowRule]] = defaultdict(list)
        for rule in rules:
            for column in rule.columns if rule.evidence is Evidence.RELATION else rule.columns[:1]:
                if rule is not self.model:
                    self._on_column[column, rule.evidence].append(rule)

    def broken(self, rule: RowRule) -> np.ndarray:
        """The rows that break a rule as they stand."""
        return self._broken[id(rule)]

    def rules_on(self, column: str, evidence: Evidence) -> list[RowRule]:
        """The rules of one sort that judge a column, the model of expected values apart."""
        return self._on_column.get((column, evidence), [])

    def open_breaks(self, evidence: Evidence) -> Iterator[tuple[RowRule, np.ndarray]]:
        """Each rule with breaks that no blamed cell accounts for, and those rows."""
        for rule in self.rules:
            if rule.evidence is evidence and self.broken(rule).any():
                is_open = self.broken(rule) & ~has_doubts(self.cells, rule)
                if is_open.any():
                    yield rule, is_open

    def confirmed(self, column: str) -> np.ndarray:
        """The rows in which a relation that holds confirms the cell."""
        return self._confirmed_by(self.rules_on(column, Evidence.RELATION), column)

    def vouched_for(self, column: str) -> np.ndarray:
        """As `confirmed`, but not by a column that merely rescales this one, and would repeat its mistake."""
        rules = self.rules_on(column, Evidence.RELATION)
        return self._confirmed_by([r for r in rules if len(r.suspects) != 2 or r.result == column], column)

    def _confirmed_by(self, rules: Sequence[RowRule], column: str) -> np.ndarray:
        key = column, len(rules)
        if key not in self._confirmed:
            parts = [own for rule in rules if (own := rule.confirms(self.cells, column)) is not None]
            self._confirmed[key] = np.any([np.zeros(len(self.cells), bool), *parts], axis=0)
        return self._confirmed[key]

    def is_mended(self, trial: Cells, columns: Sequence[str]) -> np.ndarray:
        """Which edited rows keep every exact rule on these columns, as far as their trusted cells tell."""
        is_broken = np.zeros(len(trial), bool)
        for evidence in (Evidence.CELL, Evidence.RELATION):
            for rule in {id(r): r for name in columns for r in self.rules_on(name, evidence)}.values():
                is_broken |= rule.apply(trial).broken & ~has_doubts(trial, rule)
        return ~is_broken

    def n_unusual(self, cells: Cells, columns: Sequence[str]) -> np.ndarray:
        """For each row, how many guesses about these columns it breaks."""
        rules = [rule for name in columns for rule in self.rules_on(name, Evidence.GUESS)]
        return sum((rule.apply(cells).broken for rule in rules), np.zeros(len(cells)))

    def is_ordinary(self, cells: Cells, columns: Sequence[str]) -> np.ndarray:
        """In which rows these cells break no guess, and are what the rest of the row predicts."""
        is_ordinary = self.n_unusual(cells, columns) == 0
        if self.model is not None:
            is_ordinary &= (self.model.surprise(cells, columns) < _ORDINARY).all(axis=1)
        return is_ordinary

    def is_predicted(self, cells: Cells, column: str) -> np.ndarray:
        """In which rows a cell is ordinary, where few numbers would be."""
        if self.model is None or column not in self.model.predictors.numbers:
            return np.zeros(len(cells), bool)
        low, high = self.model.predicted_range(cells, column)
        return self.is_ordinary(cells, [column]) & (high < _NARROW * low)

    def blame(self, rule: RowRule, column: str, rows: np.ndarray) -> list[Verdict]:
        """Blame these cells at the rule's level, or at a lower one where few rows speak for the rule."""
        odds = rule.odds(self.cells)
        odds = None if odds is None else odds[rows]
        confidence = np.broadcast_to(confidence_of(rule, odds), rows.shape) * (
            _COSMETIC if rule.is_cosmetic else 1
        )
        is_weak = np.broadcast_to(
            odds is not None and rule.level == "error" and odds < _LEAST_ERROR_ODDS, rows.shape
        )
        verdicts = [
            Verdict(rule, row, column, "warning" if weak else rule.level, own)
            for row, weak, own in zip(rows.tolist(), is_weak.tolist(), confidence.tolist(), strict=True)
        ]
        self.verdicts += verdicts
        self.cells.doubted[column][rows] = True
        return verdicts

    def add_partners(self, verdicts: Sequence[Verdict], partner: str, suggestions: Sequence[str]) -> None:
        """Make each verdict one half of a swap with the cell in `partner`, which gets a verdict too."""
        for verdict, suggestion in zip(verdicts, suggestions, strict=True):
            verdict.partner, verdict.hint = partner, ""
            second = replace(
                verdict, column=partner, suggestion=suggestion, partner=verdict.column, is_partner=True
            )
            self.verdicts.append(second)
            self.cells.doubted[partner][verdict.row] = True


def has_doubts(cells: Cells, rule: RowRule) -> np.ndarray:
    """The rows in which a cell that the rule judges has been blamed already."""
    columns = rule.columns if rule.evidence is Evidence.RELATION else rule.columns[:1]
    return np.any([cells.doubted[name] for name in columns], axis=0)
