"""Our F1 beside the paper's. data/README.md credits the figures."""

from importlib.resources import files

import pandas as pd

from oedpm_cli.protocols import UNSUPERVISED
from oedpm_cli.reports.benchmark.grid import Grids, describe_setting
from oedpm_cli.reports.benchmark.grid_tables import gap_cell
from oedpm_cli.reports.benchmark.notes import setup_notes
from oedpm_cli.reports.study import StoredStudy
from oedpm_cli.reports.table import Cell, ResultTable, number

# The paper prints three decimals, and seems to round twice.
TOLERANCE = 0.002
CREDIT = (
    'Published values are from Kim, Park, Chung and Jeong, "Unsupervised outlier detection using random '
    'subspace and subsampling ensembles of Dirichlet process mixtures".'
)


def package_table(name: str) -> pd.DataFrame:
    """One of the CSV files in data/."""
    with (files(__package__) / "data" / name).open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype={"setting": str, "digest": str})


def paper_datasets(study: StoredStudy) -> list[str]:
    """The study's datasets that the paper used too. A user's file may share a name and nothing else."""
    known = package_table("published_datasets.csv").set_index("dataset")
    names = [name for name in study.datasets if name in known.index]
    suite = study.description.get("suite")
    if suite == "odds":
        return names
    if suite == "builtin":
        return []
    return [name for name in names if (study.shapes.loc[name, known.columns] == known.loc[name]).all()]


def paired_f1(study: StoredStudy, grids: Grids) -> pd.DataFrame | None:
    """A row for each published cell that the study has a run for; `ours` is NaN unless it finished.

    None if no such run finished, or the protocol is not the paper's.
    """
    if study.protocol != UNSUPERVISED:
        return None
    published = package_table("published_f1.csv").set_index(["setting", "dataset"]).stack().dropna().to_dict()
    datasets = paper_datasets(study)
    rows = [
        (setting, dataset, method, label, grid.status.at[dataset, method], grid.mean.at[dataset, method], f1)
        for setting, grid in grids.f1.items()
        for method, label in grid.labels.items()
        for dataset in datasets
        if (f1 := published.get((setting, dataset, method))) is not None
    ]
    pairs = pd.DataFrame(
        rows, columns=["setting", "dataset", "method", "label", "status", "ours", "published"]
    )
    return pairs.assign(gap=pairs["ours"] - pairs["published"]) if pairs["ours"].notna().any() else None


def agreement_table(study: StoredStudy, pairs: pd.DataFrame) -> ResultTable:
    """For each method, how many of its cells are close to the paper's."""
    rows = []
    for label, cells in pairs.dropna().groupby("label", sort=False):
        distance = cells["gap"].abs()
        n_close = int((distance <= TOLERANCE + 1e-9).sum())
        worst = cells.loc[distance.idxmax()]
        rows.append(
            [
                Cell(label),
                number(len(cells), ".0f"),
                number(n_close, ".0f"),
                number(100 * n_close / len(cells), ".0f"),
                number(cells["ours"].mean()),
                number(cells["published"].mean()),
                number(distance.mean()),
                number(worst["gap"], "+z.3f"),
                Cell(worst["dataset"]),
            ]
        )
    header = ["Method", "Cells", "Close", "Close, %", "Ours", "Paper", "Mean gap", "Top gap", "Where"]
    notes = [
        f"A cell is a dataset and a setting with an F1 here and in the paper; close is within {TOLERANCE}. "
        "Ours and Paper are mean F1 over those cells, and a gap is ours minus the paper's. "
        "The mean gap ignores signs.",
        *setup_notes(study, pairs.dropna()["method"].unique()),
        CREDIT,
    ]
    return ResultTable(
        "published", "Agreement with the published F1", header, rows, notes=notes, text_columns=(0, 8)
    )


def side_by_side_tables(study: StoredStudy, pairs: pd.DataFrame) -> list[ResultTable]:
    """A table for each setting, with our F1 and the paper's in every cell."""
    tables = []
    for setting, at_setting in pairs.groupby("setting", sort=False):
        cells = {
            (pair.dataset, pair.label): (
                number(pair.ours, aside=pair.published) if pair.status == "ok" else gap_cell(pair.status)
            )
            for pair in at_setting.itertuples()
        }
        labels = list(at_setting["label"].unique())
        rows = [
            [Cell(dataset), *(cells.get((dataset, label), Cell("")) for label in labels)]
            for dataset in at_setting["dataset"].unique()
        ]
        has_blanks = len(cells) < len(rows) * len(labels)
        tables.append(
            ResultTable(
                f"published_{setting}",
                f"F1 {describe_setting(setting)}: ours / published",
                ["Dataset", *labels],
                rows,
                notes=[
                    *setup_notes(study, at_setting["method"].unique()),
                    *(["A cell is empty where the paper has no value."] if has_blanks else []),
                    CREDIT,
                ],
                aside_sign="/",
                aside_name="published",
            )
        )
    return tables
