"""The tables of a sweep over phi."""

import math

import numpy as np
import pandas as pd

from oedpm_cli.reports.benchmark.grid_tables import cell_notes
from oedpm_cli.reports.runs_file import NO_PHI
from oedpm_cli.reports.sensitivity.sweep import MEASURE_TITLES, PhiSweep, mean_sweep, rule_name
from oedpm_cli.reports.study import StoredStudy
from oedpm_cli.reports.table import BLANK, Cell, ResultTable, mark_best, number


def _cell(sweep: PhiSweep, setting: str, measure: str, form: str = ".3f") -> Cell:
    return number(sweep.mean[measure].get(setting), form, sweep.spread[measure].get(setting))


def _setup_notes(study: StoredStudy) -> list[str]:
    is_file = study.description.get("suite") == "file"
    scaling = "prepared as by `oedpm run`" if is_file else "scaled to z-scores over all rows"
    return [study.coverage(), f"Columns are {scaling}.", study.seed_note(study.methods)]


def measure_table(study: StoredStudy, sweeps: list[PhiSweep], measure: str) -> ResultTable:
    """One of `MEASURE_TITLES`, by dataset and setting."""

    def marked(cells: list[Cell]) -> list[Cell]:
        return mark_best(cells) if measure == "f1" else cells

    rows = [
        [Cell(s.name), *marked([_cell(s, setting, measure) for setting in study.settings])] for s in sweeps
    ]
    complete = pd.DataFrame([sweep.mean[measure].reindex(study.settings) for sweep in sweeps]).dropna()
    footer = []
    if len(complete) > 1:
        footer.append([Cell(f"Mean of {len(complete)}"), *marked([number(mean) for mean in complete.mean()])])
    header = ["Dataset", *(rule_name(sweeps) if setting == NO_PHI else setting for setting in study.settings)]
    notes = [*_setup_notes(study), *cell_notes(study, rows)]
    if len(complete) < len(sweeps):
        notes.append("The mean leaves out datasets that lack a setting.")
    title = f"{MEASURE_TITLES[measure]} at each phi"
    return ResultTable(f"sensitivity_{measure}", title, header, rows, footer, notes)


def by_phi_table(study: StoredStudy, sweeps: list[PhiSweep]) -> ResultTable:
    """F1, precision, recall and the share flagged at each setting, as means over the datasets."""
    sweep = mean_sweep(sweeps) if len(sweeps) > 1 else sweeps[0]
    columns = {
        measure: [_cell(sweep, setting, measure) for setting in study.settings] for measure in MEASURE_TITLES
    }
    columns["f1"] = mark_best(columns["f1"])
    names = [Cell(sweep.rule if setting == NO_PHI else setting) for setting in study.settings]
    rows = [list(row) for row in zip(names, *columns.values(), strict=True)]
    title = f"What each phi flags: {f'means over {len(sweeps)} datasets' if len(sweeps) > 1 else sweep.name}"
    notes = [
        *_setup_notes(study),
        "Share flagged is of all rows. It is not phi, since a row needs a majority of the votes.",
        *cell_notes(study, rows),
    ]
    return ResultTable("sensitivity_by_phi", title, ["phi", *MEASURE_TITLES.values()], rows, notes=notes)


def _best_f1_note(sweeps: list[PhiSweep]) -> str:
    note = 'The mean "Best F1" is a mean of each dataset\'s best, each at a phi of its own.'
    f1 = mean_sweep(sweeps).curve("f1")["mean"]
    if f1.empty:
        return note
    return f"{note} With one phi for all, the highest mean F1 is {f1.max():.3f}, at phi {f1.idxmax():g}."


def summary_table(study: StoredStudy, sweeps: list[PhiSweep]) -> ResultTable:
    """For each dataset, the best and worst F1 over phi, and the F1 with none."""
    records = []
    for sweep in sweeps:
        f1 = sweep.curve("f1")["mean"]
        at_true_share = math.nan
        if len(f1) and not math.isnan(sweep.outlier_share):
            at_true_share = f1.iloc[np.abs(f1.index - sweep.outlier_share).argmin()]
        best_phi = f1.idxmax() if f1.max() > 0 else math.nan
        records.append(
            [sweep.outlier_share, best_phi, f1.max(), at_true_share, f1.min(), sweep.without_phi("f1")]
        )
    rows = [
        [Cell(sweep.name), number(share, ".4f"), number(best_phi, "g"), *map(number, scores)]
        for sweep, (share, best_phi, *scores) in zip(sweeps, records, strict=True)
    ]
    means = np.array(records)[:, 2:].mean(axis=0)
    footer = [[Cell(f"Mean of {len(sweeps)}"), BLANK, BLANK, *map(number, means)]] if len(sweeps) > 1 else []
    header = [
        "Dataset",
        "True share",
        "Best phi",
        "Best F1",
        "F1 at share",
        "Worst F1",
        f"{rule_name(sweeps)} F1",
    ]
    notes = [
        *_setup_notes(study),
        *([_best_f1_note(sweeps)] if len(sweeps) > 1 else []),
        '"F1 at share" is at the tested phi nearest to the true share of outliers. '
        "It and the best phi are chosen with the labels, so neither is what to expect on new data.",
    ]
    return ResultTable("sensitivity_summary", "How F1 depends on phi", header, rows, footer, notes)


def flagged_table(study: StoredStudy, sweep: PhiSweep, name: str) -> ResultTable:
    """For data without labels: the rows flagged at each setting, and their overlaps."""
    rows = [
        [
            Cell(sweep.rule if setting == NO_PHI else setting),
            _cell(sweep, setting, "n_flagged", ",.0f"),
            number(100 * sweep.mean.at[setting, "n_flagged"] / sweep.n_rows, ".2f"),
            _cell(sweep, setting, "jaccard_previous", ".2f"),
            _cell(sweep, setting, "jaccard_iqr", ".2f"),
        ]
        for setting in study.settings
        if setting in sweep.mean.index
    ]
    header = ["phi", "Flagged", "Flagged, %", "Overlap with previous", f"Overlap with {sweep.rule}"]
    notes = [
        *_setup_notes(study),
        "With no labels there is no F1. Overlap is the Jaccard index of two sets of flagged rows: "
        "1 when they are the same, 0 when they share no row.",
        *cell_notes(study, rows),
    ]
    return ResultTable(name, f"Rows flagged in {sweep.name}", header, rows, notes=notes)
