"""Judge the cells that are wrong in themselves, and find their repairs."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from oedpm.checks.judge.case import Case, Verdict
from oedpm.checks.rules.base import Evidence, RowRule
from oedpm.checks.rules.numbers.strays import HoldsNumbers
from oedpm.wording import listed


def judge_single_cells(case: Case) -> None:
    """Blame each cell for the first rule that it breaks. Repairs wait until all such cells are known."""
    blamed: list[tuple[RowRule, list[Verdict]]] = []
    for rule, is_open in case.open_breaks(Evidence.CELL):
        column = rule.columns[0]
        rows = np.flatnonzero(is_open & ~case.confirmed(column) if rule.is_doubtful else is_open)
        if len(rows):
            blamed.append((rule, case.blame(rule, column, rows)))
    acquitted = [verdict for rule, verdicts in blamed for verdict in _repair(case, rule, verdicts)]
    for verdict in acquitted:
        case.cells.doubted[verdict.column][verdict.row] = False
    dropped = {id(verdict) for verdict in (*acquitted, *_further_blanks(case.verdicts))}
    case.verdicts = [verdict for verdict in case.verdicts if id(verdict) not in dropped]


def _repair(case: Case, rule: RowRule, verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Give each verdict the first repair that stands its trial: the rule's own, or one from a relation.

    Returns the verdicts of a doubtful rule whose repair the row rejects: those cells are right as they are.
    """
    column = rule.columns[0]
    part = case.cells.take(np.array([verdict.row for verdict in verdicts]))
    is_repaired, is_rejected = np.zeros((2, len(verdicts)), bool)
    for source in (rule, *case.rules_on(column, Evidence.RELATION)):
        texts = None if is_repaired.all() else source.solve(part, column)
        if texts is None or not any(texts):
            continue
        is_tried = np.array(
            [text not in ("", old) for text, old in zip(texts, part.written(column), strict=True)]
        )
        if source is not rule:
            is_tried &= ~is_rejected
            is_tried &= ~np.any([part.doubted[name] for name in source.columns if name != column], axis=0)
        trial = part.edited({column: texts})
        is_mended = case.is_mended(trial, [column])
        if isinstance(source, HoldsNumbers):  # text that looks like a number may be anything
            is_mended &= case.is_predicted(trial, column)
        is_rejected |= is_tried & ~is_mended & (source is rule and rule.is_doubtful)
        for at in np.flatnonzero(is_tried & is_mended & ~is_repaired).tolist():
            verdict = verdicts[at]
            verdict.suggestion, verdict.witness = texts[at], None if source is rule else source
            verdict.is_sure = source is rule and (rule.is_cosmetic or verdict.level == "error")
        is_repaired |= is_tried & is_mended
    return [verdicts[at] for at in np.flatnonzero(is_rejected & ~is_repaired).tolist()]


def _further_blanks(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Harmless blanks in one row are one lapse. The first names the others, which are returned."""
    by_row: dict[int, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        if verdict.rule.kind == "blank" and verdict.level == "note" and not verdict.suggestion:
            by_row[verdict.row].append(verdict)
    for first, *others in by_row.values():
        first.hint = (
            f"also blank in this row: {listed([other.column for other in others], 6)}" if others else ""
        )
    return [verdict for own in by_row.values() for verdict in own[1:]]
