"""Functional dependencies: one column fixes another, as a city fixes its country."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import BLANK, Cells
from oedpm.checks.rules.base import FEW, Basis, Evidence, Outcome, RowRule, most_exceptions
from oedpm.checks.rules.exceptions import log_chance
from oedpm.checks.rules.relations.groups import Groups, related_columns
from oedpm.checks.sample import Sample
from oedpm.wording import quoted, shortened

_RARE_SHARE = 0.035
_MOST_CHANCE_RATIO = 0.4  # of a dependency's errors to those of always guessing the commonest value
_MOST_CHANCE = 1e-3  # that any of the pairs that were tried would hold so well by luck
_MOST_MIXED_SHARE = 0.4  # of the exceptions may lie in groups with a second value of their own


@dataclass(frozen=True, kw_only=True)
class Dependency(RowRule):
    """Each known value of `source` has one value of `target`."""

    type = "dependency"
    kind = "dependency"
    evidence = Evidence.RELATION
    source: str
    target: str
    values: dict[str, str]
    # For each value of the source, its rows that had that target, and all its rows.
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.source, self.target

    @property
    def suspects(self) -> tuple[str, ...]:
        return (self.target,)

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
        return Outcome(is_tested, is_tested & (found != np.append(wanted, [0, 0])[groups]))

    def confirms(self, cells: Cells, column: str) -> np.ndarray | None:
        if column != self.target:
            return None
        tested, broken = self.apply(cells)
        return tested & ~broken

    def solve(self, cells: Cells, column: str) -> list[str] | None:
        if column != self.target:
            return None
        return [
            self._entries[at][0] if at >= 0 else "" for at in cells.codes(self.source, self._sources).tolist()
        ]

    @cached_property
    def _odds(self) -> np.ndarray:
        odds = [
            n_usual / max(n_rows - n_usual, 1) if n_rows else np.inf for _, n_usual, n_rows in self._entries
        ]
        return np.array([*odds, 0, 0])

    def odds(self, cells: Cells) -> np.ndarray | None:
        return self._odds[cells.codes(self.source, self._sources)]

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
    for groups in filter(_is_dependency, related_columns(sample)):
        settled = np.flatnonzero(_is_settled(groups))
        sources, targets = (
            sample.values_of(groups.source, settled),
            sample.values_of(groups.target, groups.usual[settled]),
        )
        codes, n_rows, _ = sample.cells.levels(groups.source)
        is_usual = (codes >= 0) & (sample.cells.levels(groups.target).codes == groups.usual[codes])
        counts = zip(
            np.bincount(codes[is_usual], minlength=len(n_rows))[settled].tolist(),
            n_rows[settled].tolist(),
            strict=True,
        )
        if sources:
            yield Dependency(
                source=groups.source,
                target=groups.target,
                values=dict(zip(sources, targets, strict=True)),
                counts=dict(zip(sources, counts, strict=True)),
            )


def _is_dependency(groups: Groups) -> bool:
    chance = log_chance(groups.n_odd, groups.n_compared, groups.chance_error_rate) + np.log(
        groups.n_pairs_tried
    )
    if (
        groups.n_odd > most_exceptions(groups.n_compared, _RARE_SHARE)
        or groups.error_rate > _MOST_CHANCE_RATIO * groups.chance_error_rate
        or chance > np.log(_MOST_CHANCE)
    ):
        return False
    # Mistakes fall evenly on the groups. Where a few groups hold most exceptions, those have their reasons.
    n_others = groups.n_trusted - groups.n_usual
    n_mixed = n_others[(n_others > 1) & ~_is_settled(groups)].sum()
    return bool(n_mixed <= max(_MOST_MIXED_SHARE * groups.n_odd, FEW))


def _is_settled(groups: Groups) -> np.ndarray:
    """The groups with no more exceptions than scattered mistakes would leave."""
    expected = max(groups.error_rate, 0.01) * groups.n_trusted
    allowed = np.minimum(1.5 + expected + 3 * np.sqrt(expected), groups.n_trusted / 3)
    return (groups.n_usual >= FEW) & (groups.n_trusted - groups.n_usual <= allowed)
