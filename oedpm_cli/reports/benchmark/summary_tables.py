"""The tables that sum a benchmark up: a row per method or test."""

from oedpm.wording import counted
from oedpm_cli.protocols import N_ROUNDS, REVIEW, ROWS_PER_ROUND
from oedpm_cli.reports.benchmark.comparison import Comparison, comparisons
from oedpm_cli.reports.benchmark.grid import Grid, Grids
from oedpm_cli.reports.benchmark.grid_tables import SPREAD_NOTE
from oedpm_cli.reports.benchmark.notes import (
    SCOPE_NOTE,
    SLOW_FAILURE_NOTE,
    failure_note,
    method_notes,
    ranking_notes,
    review_note,
    setup_notes,
)
from oedpm_cli.reports.benchmark.statistics import SIGNIFICANCE
from oedpm_cli.reports.runs_file import NO_PHI, ROUND_COLUMNS
from oedpm_cli.reports.study import OTHER_PROGRAM_WITHOUT_PHI, StoredStudy
from oedpm_cli.reports.table import Cell, ResultTable, mark_best, number, seconds

_N_SHOWN = N_ROUNDS * ROWS_PER_ROUND


def _mean_columns(
    grid: Grid, datasets: list[str], all_done: list[str], methods: list[str]
) -> dict[str, list[Cell]]:
    """A measure's mean, and beside it the mean over `all_done` where that leaves failures out."""
    form, compared = grid.number_format, Comparison(grid, datasets)
    columns = {grid.heading: [number(compared.means.get(m), form, compared.spreads.get(m)) for m in methods]}
    if 0 < len(all_done) < len(datasets):
        means = grid.mean.loc[all_done].mean(skipna=False)
        columns[f"{grid.heading}, all done"] = [number(means.get(method), form) for method in methods]
    return {heading: mark_best(cells) for heading, cells in columns.items()}


def _finished_by_all(grids: Grids, compared: Comparison) -> list[str]:
    """The datasets that the compared methods finished at every setting, but for any that finished nowhere."""
    finished = set(compared.without_failures.index)
    for grid in grids.f1.values():
        values = grid.mean.reindex(index=compared.datasets, columns=compared.methods)
        finished &= set(values.dropna(axis="columns", how="all").dropna().index)
    return [name for name in compared.datasets if name in finished]


def _summary_table(study: StoredStudy, grids: Grids, compared: Comparison, name: str) -> ResultTable:
    datasets, all_done = compared.datasets, _finished_by_all(grids, compared)
    methods = sorted(compared.methods, key=lambda method: compared.mean_ranks[method])
    n_done = compared.values.count()
    columns = {
        "Method": [Cell(compared.grid.labels[method]) for method in methods],
        "Done": [number(n_done[method], ".0f") for method in methods],
    }
    for grid in grids.headline:
        ranks = Comparison(grid, datasets).mean_ranks
        columns |= _mean_columns(grid, datasets, all_done, methods)
        heading = "Rank" if grid is compared.grid else f"{grid.heading} rank"
        columns[heading] = mark_best([number(ranks.get(method), ".2f") for method in methods], lowest=True)
    for grid in (*grids.counts, *grids.f1.values()):
        columns |= _mean_columns(grid, datasets, all_done, methods)
    if grids.runtimes:
        times = Comparison(grids.seconds, datasets).medians
        columns["Secs"] = mark_best([seconds(times.get(method)) for method in methods], lowest=True)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]

    measures = [*grids.headline, *grids.f1.values()]
    notes = [
        *setup_notes(study, compared.methods),
        "Done counts the datasets finished. Scores are means over datasets, and Rank is the mean rank by "
        f"{compared.grid.heading} (1 is best)." + (" Secs is the median runtime." if grids.runtimes else ""),
    ]
    if study.protocol == REVIEW:
        notes.append(review_note(study))
    elif any(method not in grid.labels for grid in grids.f1.values() for method in methods):
        notes.append("F1 is empty where a method has no such setting.")
    if any(cell.aside for row in rows for cell in row):
        notes.append(SPREAD_NOTE)
    if len(datasets) < len(study.datasets) or len(methods) < len(study.methods):
        notes.append(SCOPE_NOTE)
    if n_done.min() < len(datasets) or len(all_done) < len(datasets):
        notes += [failure_note(measures), *([SLOW_FAILURE_NOTE] if grids.runtimes else [])]
    if len(all_done) < len(datasets):
        notes.append(
            f'"All done" is the mean over the {len(all_done)} of {len(datasets)} datasets that every method '
            "here finished, leaving aside any that finished none."
            if all_done
            else "No dataset was finished by all these methods; the differences compare them in pairs."
        )
    notes += method_notes(study, measures, compared.methods) + _other_program_notes(study, grids, methods)
    return ResultTable(name, f"Summary: {compared.scope}", list(columns), rows, notes=notes)


def _other_program_notes(study: StoredStudy, grids: Grids, methods: list[str]) -> list[str]:
    without_phi = grids.f1[NO_PHI].labels if NO_PHI in grids.f1 else {}
    return [
        f"With no phi, {study.label(method)} is the one in {program}."
        for method, program in OTHER_PROGRAM_WITHOUT_PHI.items()
        if method in methods and method in without_phi and not study.about(method, "no_phi_note")
    ]


def summary_tables(study: StoredStudy, grids: Grids) -> list[ResultTable]:
    """The tables with a row per method: one for each of `comparisons`."""
    names = ("summary", "summary_all_methods")
    return [
        _summary_table(study, grids, comparison, name)
        for comparison, name in zip(comparisons(grids.headline[0]), names, strict=False)
    ]


def rounds_table(study: StoredStudy, grids: Grids) -> ResultTable | None:
    """The outliers found after each round of a review, on the datasets that all methods finished."""
    compared = comparisons(grids.headline[0])
    if not compared or (finished := compared[0].without_failures).empty:
        return None
    runs = study.runs[(study.runs["status"] == "ok") & study.runs["dataset"].isin(finished.index)]
    means = runs.groupby(["method", "dataset"])[list(ROUND_COLUMNS)].mean().groupby("method").mean()
    means = means.loc[finished.columns].sort_values(ROUND_COLUMNS[-1], ascending=False, kind="stable")
    columns = [mark_best([number(mean, ".1f") for mean in means[column]]) for column in ROUND_COLUMNS]
    rows = [[Cell(study.label(method)), *cells] for method, *cells in zip(means.index, *columns, strict=True)]
    header = ["Method", *(f"{count} rows" for count in range(ROWS_PER_ROUND, _N_SHOWN + 1, ROWS_PER_ROUND))]
    note = f"Means over the {counted(len(finished), 'dataset')} that all these methods finished."
    return ResultTable(
        "rounds",
        "Outliers found after each round",
        header,
        rows,
        notes=[note, *setup_notes(study, means.index)],
    )


def friedman_table(study: StoredStudy, grids: Grids) -> ResultTable | None:
    """The Friedman test of each measure and comparison; None if there is too little to test."""
    rows = []
    for comparison in (each for grid in (*grids.f1.values(), *grids.headline) for each in comparisons(grid)):
        if (test := comparison.friedman) is None:
            continue
        ranks = comparison.mean_ranks
        leaders = [comparison.grid.labels[method] for method in ranks.index[ranks == ranks.min()]]
        rows.append(
            [
                Cell(comparison.grid.title),
                number(len(comparison.methods), ".0f"),
                number(len(comparison.datasets), ".0f"),
                number(test.statistic, ".1f"),
                number(test.p_value, ".2g"),
                number(comparison.critical_difference, ".2f"),
                Cell(", ".join(leaders)),
            ]
        )
    header = ["Measure", "Methods", "Datasets", "Chi-square", "p", "CD", "Best rank"]
    note = (
        "A small p says that the methods do not all rank alike. Two of them differ if their mean ranks are "
        f"at least CD apart (Nemenyi's test at {SIGNIFICANCE:.0%}). Both tests are rough with few datasets."
    )
    if not rows:
        return None
    first = grids.headline[0]
    notes = [note, *setup_notes(study, study.methods), *ranking_notes(study, first, first.labels)]
    return ResultTable("friedman", "Friedman tests", header, rows, notes=notes, text_columns=(0, 6))
