"""Compare each method with a chosen one, the control, by their differences on the same datasets."""

import math
from typing import NamedTuple

import numpy as np

from oedpm.wording import counted
from oedpm_cli.names import match_name
from oedpm_cli.reports.benchmark.grid import Grid
from oedpm_cli.reports.benchmark.notes import method_notes, setup_notes
from oedpm_cli.reports.benchmark.statistics import (
    FEWEST_FOR_WILCOXON,
    FEWEST_TO_RESAMPLE,
    SIGNIFICANCE,
    bootstrap_interval,
    holm_correction,
    wilcoxon_test,
)
from oedpm_cli.reports.study import StoredStudy
from oedpm_cli.reports.table import Cell, ResultTable, number

# Half of the last digit that the tables show.
TIE = 0.0005
# Below this, a bootstrap interval is noticeably too narrow.
_FEWEST_FOR_A_VERDICT = 10
_TOO_FEW = "too few"
INTERVAL = f"{1 - SIGNIFICANCE:.0%} bootstrap interval"


class Difference(NamedTuple):
    """A method minus the control, over the datasets that both finished."""

    method: str
    mean: float
    low: float  # NaN with too few datasets
    high: float
    wins: int
    ties: int
    losses: int
    p_value: float  # of Wilcoxon's test; NaN with too few datasets
    direction: int  # 1 if that test leans to the method, -1 if to the control
    holm_p_value: float = math.nan

    @property
    def n_datasets(self) -> int:
        return self.wins + self.ties + self.losses

    @property
    def verdict(self) -> str:
        """Better or worse, if the interval and the corrected test both say so."""
        if self.n_datasets < _FEWEST_FOR_A_VERDICT:
            return _TOO_FEW
        side = 1 if self.low > TIE else -1 if self.high < -TIE else 0
        if self.holm_p_value >= SIGNIFICANCE or not side or side != self.direction:
            return "unclear"
        return "better" if side > 0 else "worse"


def choose_control(study: StoredStudy, typed: str | None) -> str:
    """The control: the method that the user or the study names, else oedpm, else the first that finished."""
    if typed:
        return match_name(typed, study.methods, "method to compare with")
    finished = set(study.runs.loc[study.runs["status"] == "ok", "method"])
    wishes = [study.description.get("compare_with"), "oedpm", *study.methods]
    return next((str(wish) for wish in wishes if str(wish) in finished), study.methods[0])


def _difference(method: str, gaps: np.ndarray) -> Difference:
    wins, losses = int(np.sum(gaps >= TIE)), int(np.sum(gaps <= -TIE))
    low, high = bootstrap_interval(gaps) if len(gaps) >= FEWEST_TO_RESAMPLE else (math.nan, math.nan)
    test = wilcoxon_test(gaps) if len(gaps) >= FEWEST_FOR_WILCOXON else (math.nan, 0)
    return Difference(method, gaps.mean(), low, high, wins, len(gaps) - wins - losses, losses, *test)


def paired_differences(grid: Grid, control: str) -> list[Difference]:
    """The difference of each method that shares a finished dataset with the control, the highest first."""
    if control not in grid.labels:
        return []
    others = (method for method in grid.labels if method != control)
    gaps = {method: (grid.mean[method] - grid.mean[control]).dropna().to_numpy() for method in others}
    differences = [_difference(method, own) for method, own in gaps.items() if len(own)]
    corrected = holm_correction(np.array([each.p_value for each in differences]))
    differences = [each._replace(holm_p_value=p) for each, p in zip(differences, corrected, strict=True)]
    return sorted(differences, key=lambda difference: -difference.mean)


def _statistic(value: float, form: str) -> Cell:
    return Cell(_TOO_FEW, gap=True) if math.isnan(value) else number(value, form)


def _test_notes(differences: list[Difference]) -> list[str]:
    notes = []
    if not all(math.isnan(each.low) for each in differences):
        notes.append(f"Low and High are its {INTERVAL} over datasets.")
    if n_tests := sum(not math.isnan(each.p_value) for each in differences):
        notes.append(
            "p is from Wilcoxon's two-sided signed-rank test, and Holm p corrects it for this table's "
            f"{counted(n_tests, 'test')}."
        )
    verdicts = {each.verdict for each in differences}
    if verdicts != {_TOO_FEW}:
        notes.append(
            f"A method is better or worse if Holm p is under {SIGNIFICANCE} and the interval agrees. "
            '"unclear" does not mean equal.'
        )
    if _TOO_FEW in verdicts:
        notes.append(
            f'"{_TOO_FEW}" means too few datasets: an interval needs {FEWEST_TO_RESAMPLE}, Wilcoxon\'s test '
            f"{FEWEST_FOR_WILCOXON} and a verdict {_FEWEST_FOR_A_VERDICT}."
        )
    return notes


def difference_table(study: StoredStudy, grid: Grid, control: str) -> ResultTable | None:
    """The paired differences with their intervals and tests; None if no method can be paired."""
    differences = paired_differences(grid, control)
    if not differences:
        return None
    rows = [
        [
            Cell(grid.labels[each.method]),
            number(each.n_datasets, ".0f"),
            *(_statistic(value, "+z.3f") for value in (each.mean, each.low, each.high)),
            *(number(count, ".0f") for count in (each.wins, each.ties, each.losses)),
            *(_statistic(value, "#.2g") for value in (each.p_value, each.holm_p_value)),
            Cell(each.verdict, gap=each.verdict == _TOO_FEW),
        ]
        for each in differences
    ]
    label = grid.labels[control]
    methods = [method for method in grid.labels if method in {control, *(d.method for d in differences)}]
    notes = [
        *setup_notes(study, methods),
        f"Difference is the method's mean minus {label}'s, on the datasets that both finished. "
        f"A tie is a gap under {TIE}.",
        *_test_notes(differences),
        *method_notes(study, [grid], methods),
    ]
    header = ["Method", "Datasets", "Difference", "Low", "High", "Wins", "Ties", "Losses", "p", "Holm p"]
    title = f"{grid.title}: difference from {label}"
    return ResultTable(
        f"difference_{grid.name}", title, [*header, "Verdict"], rows, notes=notes, text_columns=(0, 10)
    )
