"""Judge rows: exact evidence first, then guesses, and last a trial of each row's repairs together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.judge.case import Case, Verdict
from oedpm.checks.judge.numbers import judge_numbers
from oedpm.checks.judge.relations import judge_relations
from oedpm.checks.judge.single_cells import judge_single_cells
from oedpm.checks.rules.base import RowRule


def judge(
    cells: Cells, rules: Sequence[RowRule], broken: Sequence[np.ndarray], is_own: bool
) -> list[Verdict]:
    """Blame the wrong cells of some rows, each once. The arguments are those of `Case`."""
    case = Case(cells, rules, broken, is_own)
    judge_single_cells(case)
    judge_relations(case)
    judge_numbers(case)
    _withdraw_clashing_repairs(case)
    return case.verdicts


def _withdraw_clashing_repairs(case: Case) -> None:
    """Repairs that each mend a row alone may break a rule together. Then none of them is suggested."""
    by_row: dict[int, list[Verdict]] = defaultdict(list)
    for verdict in case.verdicts:
        if verdict.suggestion:
            by_row[verdict.row].append(verdict)
    several = [own for own in by_row.values() if len(own) > 1]
    if not several:
        return
    edits: dict[str, list[str]] = defaultdict(lambda: [""] * len(several))
    for at, own in enumerate(several):
        for verdict in own:
            edits[verdict.column][at] = verdict.suggestion
    trial = case.cells.take(np.array([own[0].row for own in several])).edited(edits)
    is_mended = {column: case.is_mended(trial, [column]) for column in edits}
    for at, own in enumerate(several):
        for verdict in own:
            if not all(is_mended[column][at] for column in (verdict.column, verdict.partner) if column):
                verdict.suggestion, verdict.is_sure = "", False
