"""Functional dependencies: one column fixes another, as a city fixes its country."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import BLANK, UNKNOWN, Cells
from oedpm.checks.rules.base import FEW, MOST_BROKEN_SHARE, Basis, Evidence, Outcome, most_exceptions
from oedpm.checks.rules.exceptions import RuleWithExceptions, explaining_categories, log_chance
from oedpm.checks.rules.relations.groups import Groups, related_columns
from oedpm.checks.rules.text.slips import resembles
from oedpm.checks.sample import Sample
from oedpm.columns.names import words_of
from oedpm.columns.roles import MOST_LEVELS
from oedpm.wording import quoted, shortened

_RARE_SHARE = 0.035
_MOST_CHANCE_RATIO = 0.4  # of a dependency's errors to those of always guessing the commonest value
_MOST_CHANCE = 1e-3  # that any of the pairs that were tried would hold so well by luck
_LEAST_RECURRING_SHARE = 0.8
_ANSWERS = {"yes", "no", "y", "n", "true", "false", "0", "1"}
_MOST_MIXED_SHARE = 0.4  # of the exceptions may lie in groups with a second value of their own
_LEAST_EXPLAINED_SHARE = 1 / 3  # of the rows of a category are exceptions, if it explains them
_FEWEST_TO_SUGGEST = 5  # rows that agree
_MOST_UNSURE_ODDS = 9  # too low for an error


@dataclass(frozen=True, kw_only=True)
class Dependency(RuleWithExceptions):
    """Each known value of `source` has one value of `target`."""

    type = "map"
    kind = "dependency"
    evidence = Evidence.RELATION
    source: str
    target: str
    values: dict[str, str]
    # For each value of the source, its rows that had that target, and all its rows.
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)
    is_habit: bool = False  # it may only be what is usual, as two guests to a bedroom are

    @property
    def columns(self) -> tuple[str, ...]:
        return self.source, self.target, *self.unless

    @property
    def suspects(self) -> tuple[str, ...]:
        return (self.target,)

    @property
    def is_inferred(self) -> bool:
        """Whether it may give way to other evidence. As an error in a rules file, it is enforced."""
        return bool(self.counts) or self.level != "error"

    @property
    def is_flag(self) -> bool:
        """Whether the target is a yes or a no. That is answered by itself, and so may be the right one."""
        return all(_ANSWERS & {text, *words_of(text)} for text in set(self.values.values()))

    def __str__(self) -> str:
        return f"{shortened(self.source)} fixes {shortened(self.target)}"

    @cached_property
    def _sources(self) -> pa.Array:
        return arrow.strings(self.values)

    @cached_property
    def _targets(self) -> tuple[pa.Array, np.ndarray]:
        """The distinct targets, and each source's position among them."""
        return arrow.distinct(arrow.strings(self.values.values()))

    @cached_property
    def _entries(self) -> list[tuple[str, int, int]]:
        return [(target, *self.counts.get(source, (0, 0))) for source, target in self.values.items()]

    def apply(self, cells: Cells) -> Outcome:
        groups, (targets, wanted) = cells.codes(self.source, self._sources), self._targets
        found = cells.codes(self.target, targets)
        is_tested = (groups >= 0) & (found != BLANK)
        return self.outcome(cells, is_tested, found != np.append(wanted, [0, 0])[groups])

    def confirms(self, cells: Cells, column: str) -> np.ndarray | None:
        if column != self.target:
            return None
        tested, broken = self.apply(cells)
        return tested & ~broken

    def attempt(self, cells: Cells, column: str) -> list[str] | None:
        return self._usual(cells) if column == self.target else None

    def solve(self, cells: Cells, column: str) -> list[str] | None:
        if column != self.target:
            return None
        is_likely = ~self._is_unsure(cells) & (self._of_groups(cells)[0] >= _FEWEST_TO_SUGGEST)
        is_likely |= cells.doubted[column] | self.is_mistyped(cells)
        return [usual * own for usual, own in zip(self._usual(cells), is_likely.tolist(), strict=True)]

    def odds(self, cells: Cells) -> np.ndarray:
        n_usual, n_others = self._of_groups(cells)
        odds = n_usual / np.maximum(n_others, 1)
        return np.where(self._is_unsure(cells), np.minimum(odds, _MOST_UNSURE_ODDS), odds)

    def is_mistyped(self, cells: Cells) -> np.ndarray:
        """The rows whose target is a new text, within a few keystrokes of the one that it should be."""
        return cells.remembered(self, "mistyped", self._find_mistyped)

    def _find_mistyped(self, cells: Cells, _: str) -> np.ndarray:
        is_mistyped = np.zeros(len(cells), bool)
        rows = np.flatnonzero(self._is_new_text(cells) & self.apply(cells).broken)
        if len(rows):
            part = cells.take(rows)
            is_mistyped[rows] = list(map(resembles, part.written(self.target), self._usual(part)))
        return is_mistyped

    def _usual(self, cells: Cells) -> list[str]:
        groups = cells.codes(self.source, self._sources).tolist()
        return [self._entries[at][0] if at >= 0 else "" for at in groups]

    @cached_property
    def _tallies(self) -> np.ndarray:
        tallies = [
            (n_usual, n_rows - n_usual) if n_rows else (np.inf, 0) for _, n_usual, n_rows in self._entries
        ]
        return np.array([*tallies, (0, 0), (0, 0)])  # for BLANK and UNKNOWN

    def _of_groups(self, cells: Cells) -> np.ndarray:
        """(2, n_rows): how many rows of each row's group had the usual target, and how many did not."""
        return self._tallies[cells.codes(self.source, self._sources)].T

    def _is_new_text(self, cells: Cells) -> np.ndarray:
        return (cells.codes(self.target, self._targets[0]) == UNKNOWN) & cells.columns[self.target].is_text

    def _is_unsure(self, cells: Cells) -> np.ndarray:
        """A mistake gives another group's value or a misspelling. Any other text may have its reason."""
        return (self._is_new_text(cells) & ~self.is_mistyped(cells) & self.is_inferred) | self.is_habit

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        usual, n_usual, n_rows = self._entries[cells.codes(self.source, self._sources)[row]]
        usual = quoted(usual) if cells.columns[self.target].is_text else shortened(usual)
        thing = f"{shortened(self.source)} {cells.shown(self.source, row)}"
        if not basis.is_own:
            return f"the rule is that {thing} has {usual}"
        are_all_others = not basis.source and n_usual == n_rows - 1
        witnesses = f"the other {basis.counted(n_usual)}" if are_all_others else basis.share(n_usual, n_rows)
        return f"{witnesses} with {thing} have {usual}"


def learn(sample: Sample) -> Iterator[Dependency]:
    """The dependencies that hold in nearly all rows, and far better than chance."""
    cells = sample.cells
    for groups in related_columns(sample):
        if _is_by_size(cells, groups) or not _beats_chance(groups) or not _has_scattered_exceptions(groups):
            continue
        rule, (is_compared, is_odd) = _dependency(sample, groups), _exceptions(cells, groups)
        # Misspellings do not speak against a dependency, however many there are.
        if np.count_nonzero(is_odd & ~rule.is_mistyped(cells)) <= most_exceptions(
            groups.n_compared, _RARE_SHARE
        ):
            unless = explaining_categories(sample, is_odd, is_compared, rule.columns, _LEAST_EXPLAINED_SHARE)
            yield replace(rule, unless=unless)


def _is_by_size(cells: Cells, groups: Groups) -> bool:
    """Whether the source is a measurement. That fixes only a class, and only if its values recur."""

    def is_measured(name: str) -> bool:
        return cells.columns[name].is_amount and len(cells.levels(name).counts) > MOST_LEVELS

    counts = cells.levels(groups.source).counts
    recurs = counts[counts > FEW].sum() > _LEAST_RECURRING_SHARE * counts.sum()
    return is_measured(groups.source) and (is_measured(groups.target) or not recurs)


def _exceptions(cells: Cells, groups: Groups) -> Outcome:
    """The trusted rows that have others in their group, and those of them that lack its usual value."""
    sources, targets = cells.levels(groups.source).codes, cells.levels(groups.target).codes
    is_compared = (sources >= 0) & (targets >= 0) & (groups.n_trusted[sources] > 1)
    is_compared &= ~cells.doubted[groups.source] & ~cells.doubted[groups.target]
    return Outcome(is_compared, is_compared & (targets != groups.usual[sources]))


def _dependency(sample: Sample, groups: Groups) -> Dependency:
    cells, settled = sample.cells, np.flatnonzero(_is_settled(groups))
    sources = sample.values_of(groups.source, settled)
    targets = sample.values_of(groups.target, groups.usual[settled])
    codes, n_rows, _ = cells.levels(groups.source)
    levels = cells.levels(groups.target)
    n_usual = np.bincount(codes[(codes >= 0) & (levels.codes == groups.usual[codes])], minlength=len(n_rows))
    counts = zip(n_usual[settled].tolist(), n_rows[settled].tolist(), strict=True)
    source, target = cells.columns[groups.source], cells.columns[groups.target]
    is_short_scale = target.is_number and not target.decimals and len(levels.counts) <= MOST_LEVELS
    return Dependency(
        source=groups.source,
        target=groups.target,
        values=dict(zip(sources, targets, strict=True)),
        counts=dict(zip(sources, counts, strict=True)),
        is_habit=source.is_number and is_short_scale,
    )


def _beats_chance(groups: Groups) -> bool:
    chance = log_chance(groups.n_odd, groups.n_compared, groups.chance_error_rate)
    return bool(
        groups.error_rate <= min(MOST_BROKEN_SHARE, _MOST_CHANCE_RATIO * groups.chance_error_rate)
        and chance + np.log(groups.n_pairs_tried) <= np.log(_MOST_CHANCE)
        and _is_settled(groups).any()
    )


def _has_scattered_exceptions(groups: Groups) -> bool:
    """Mistakes fall evenly on the groups. Where a few groups hold most exceptions, those have reasons."""
    n_others = groups.n_trusted - groups.n_usual
    n_mixed = n_others[(n_others > 1) & ~_is_settled(groups)].sum()
    return bool(n_mixed <= max(_MOST_MIXED_SHARE * groups.n_odd, FEW))


def _is_settled(groups: Groups) -> np.ndarray:
    """The groups with no more exceptions than scattered mistakes would leave."""
    expected = max(groups.error_rate, 0.01) * groups.n_trusted
    allowed = np.minimum(1.5 + expected + 3 * np.sqrt(expected), groups.n_trusted / 3)
    return (groups.n_usual >= FEW) & (groups.n_trusted - groups.n_usual <= allowed)
