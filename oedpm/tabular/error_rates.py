"""Hold a table's flags to an error rate, and say what that promises."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oedpm.decision import promises
from oedpm.decision.p_values import benjamini_hochberg
from oedpm.expectation.scales import PLAIN
from oedpm.settings import Cut, ErrorRate, Settings
from oedpm.tabular.filling import matrix_of
from oedpm.tabular.model import TableModel
from oedpm.tabular.shift import PValueTally, shift_note

_GROSS_ERROR = 10  # standard deviations
_MOST_PROBES = 50  # columns in which it is tried


def alpha_for(
    model: TableModel, rate: ErrorRate, first_pass: Callable[[], PValueTally | None]
) -> float | None:
    """The largest p-value to flag, or None to keep the model's cut.

    Parameters
    ----------
    model : TableModel
    rate : ErrorRate
    first_pass : callable
        Scores the whole table. It is called only for a false discovery rate, whose cut depends on every row.
    """
    if rate:
        model.detector.settings.check_cut(Cut("conformal"))
    if rate.fdr is None:
        return rate.alpha
    tally = first_pass()
    return None if tally is None else benjamini_hochberg(tally.counts, rate.fdr)


def at_alpha(model: TableModel, alpha: float | None) -> TableModel:
    """The model with the cut that `alpha_for` gave."""
    return model if alpha is None else replace(model, detector=model.detector.at_alpha(alpha))


def promise(model: TableModel, rate: ErrorRate, n_rows: int) -> str | None:
    """What the flags of a model from `at_alpha` mean, if they are cut on p-values."""
    cut = model.detector.settings.cut
    if cut.rule != "conformal":
        return None
    return promises.alpha_promise(cut.alpha, n_rows) if rate.fdr is None else promises.fdr_promise(rate.fdr)


def error_rate_notes(model: TableModel, rate: ErrorRate, tally: PValueTally | None) -> list[str]:
    """Notes on a reference that is too small or too wild for the level, and on a shift from it."""
    cut = model.detector.settings.cut
    if tally is None or cut.rule != "conformal":
        return []
    n_calibration = len(tally.counts) - 1
    if rate.fdr is None:
        notes = [
            promises.too_few_rows(n_calibration, cut.alpha) or _blindness_note(model, cut.alpha),
            shift_note(tally, model, cut.alpha),
        ]
    else:
        too_few = promises.too_few_rows_for_fdr(n_calibration, rate.fdr, int(tally.counts.sum()))
        notes = [too_few or _blindness_note(model, Settings.alpha), shift_note(tally, model, Settings.alpha)]
    return list(filter(None, notes))


def _blindness_note(model: TableModel, alpha: float) -> str | None:
    """A note if the reference's own rows are so strange that a gross error would pass, in any column."""
    expectation, detector = model.expectation, model.detector
    if expectation is None or promises.too_few_rows(len(detector.calibration().severities), alpha):
        return None
    columns = np.flatnonzero(expectation.n_levels == 0)[:_MOST_PROBES]
    if not len(columns):
        return None
    probes = np.tile(expectation.typical, (len(columns), 1))
    probes[np.arange(len(columns)), columns] += (
        _GROSS_ERROR * expectation.margins.scales.spread[PLAIN, columns]
    )
    readings = [
        own.astype(np.int64) if n else own for own, n in zip(probes.T, expectation.n_levels, strict=True)
    ]
    p_value = detector.p_values(detector.score(matrix_of(model.plan.features, readings)).severity).min()
    if p_value <= alpha:
        return None
    return (
        f"A typical row with one value {_GROSS_ERROR} standard deviations out would have p = {p_value:.2g}, "
        f"and pass at alpha {alpha:g}, as about {p_value:.1%} of the reference's own rows are as strange. "
        "Clean the reference, model fewer columns, or raise alpha."
    )
