"""One measure for every dataset and method, with the seeds averaged."""

from dataclasses import dataclass

import pandas as pd

from oedpm_cli.protocols import N_ROUNDS, REVIEW, ROWS_PER_ROUND
from oedpm_cli.reports.runs_file import NO_PHI, STATUSES
from oedpm_cli.reports.study import StoredStudy

FAILURES = ("timeout", "memory", "error")


@dataclass(frozen=True)
class Grid:
    """One measure of a study. Every frame but `by_seed` has a row per dataset and a column per method."""

    name: str  # the stem of its files
    title: str
    heading: str  # of its column in the summary
    column: str  # of runs.csv
    labels: dict[str, str]  # by method
    settings: dict[str, str]  # by method: the phi, or "none", of its runs
    mean: pd.DataFrame  # over the seeds that finished; NaN if none did
    spread: pd.DataFrame  # their standard deviation; NaN under two seeds
    status: pd.DataFrame  # "ok" if any seed finished, else the failure; "" if there is no run
    partial: pd.DataFrame  # some seeds finished and others failed
    by_seed: pd.Series  # finished values, indexed by method, dataset and seed
    value_of_failure: pd.Series  # by dataset: what a failed run counts as in an average

    @property
    def number_format(self) -> str:
        """How its means are shown: counts to a tenth, and shares to a thousandth."""
        return ".1f" if self.column == "n_found" else ".3f"

    @property
    def tried(self) -> pd.DataFrame:
        """Where a method finished or failed. "unavailable" says nothing about it, and is not a try."""
        return self.status.isin(["ok", *FAILURES])


def runs_at_first_setting(study: StoredStudy) -> pd.DataFrame:
    """Each method's runs at one setting: its lowest phi, or "none" if it ran with no other."""
    runs = study.runs
    order = runs["setting"].map({setting: index for index, setting in enumerate(study.settings)})
    order = order + len(study.settings) * (runs["status"] == "unavailable")
    first = runs.loc[order.groupby(runs["method"]).idxmin()].set_index("method")["setting"]
    return runs[runs["setting"] == runs["method"].map(first)]


def _value_of_failure(study: StoredStudy, column: str) -> pd.Series:
    """What a detector that knows nothing would get; for time, slower than any run that finished."""
    share = study.shapes["outlier_share"].fillna(0)
    n_shown = study.shapes["n_rows"].clip(upper=N_ROUNDS * ROWS_PER_ROUND)
    value = {
        "f1": 0.0,
        "roc_auc": 0.5,
        "average_precision": share,
        "n_found": share * n_shown,
        "found_share": share * n_shown / study.shapes["n_outliers"].clip(1, n_shown),
        "seconds": float("inf"),
    }[column]
    return pd.Series(value, index=study.datasets, dtype=float).fillna(0)


def make_grid(
    study: StoredStudy, runs: pd.DataFrame, column: str, name: str, title: str, heading: str = ""
) -> Grid:
    """The grid of a column of `runs`, which must hold one setting for each method."""
    setting_of = dict(zip(runs["method"], runs["setting"], strict=True))
    labels = {
        method: study.label(method, setting_of[method]) for method in study.methods if method in setting_of
    }

    def as_frame(values: pd.Series) -> pd.DataFrame:
        return values.unstack("method").reindex(index=study.datasets, columns=list(labels)).astype(float)

    runs = runs[(runs["status"] != "ok") | runs[column].notna()]
    by_seed = runs[runs["status"] == "ok"].set_index(["method", "dataset", "seed"])[column]
    finished = by_seed.groupby(["dataset", "method"])
    cell = [runs["dataset"], runs["method"]]
    status_code = as_frame(runs["status"].map(STATUSES.index).groupby(cell).min()).fillna(-1)
    status = status_code.map(lambda code: STATUSES[int(code)] if code >= 0 else "")
    any_failed = as_frame(runs["status"].isin(FAILURES).groupby(cell).sum()) > 0
    return Grid(
        name=name,
        title=title,
        heading=heading or title,
        column=column,
        labels=labels,
        settings=setting_of,
        mean=as_frame(finished.mean()),
        spread=as_frame(finished.std()),
        status=status,
        partial=any_failed & (status == "ok"),
        by_seed=by_seed.sort_index(),
        value_of_failure=_value_of_failure(study, column),
    )


def describe_setting(setting: str) -> str:
    """Words for a setting, such as "at phi 0.1"."""
    return "with no phi" if setting == NO_PHI else f"at phi {setting}"


@dataclass(frozen=True)
class Grids:
    """The grids of all the measures that a benchmark's report shows."""

    headline: list[Grid]  # ROC-AUC and AP, or a review's share found. The first orders the summary.
    f1: dict[str, Grid]  # by setting; none in a review
    counts: list[Grid]  # the outliers found, in a review
    seconds: Grid  # all methods, at the same settings as the headline
    runtimes: list[Grid]  # the methods that take a phi, and those that take none; empty without times

    @classmethod
    def of(cls, study: StoredStudy) -> "Grids":
        """The grids that suit the study's protocol."""
        first = runs_at_first_setting(study)
        seconds = make_grid(study, first, "seconds", "runtime", "Seconds")

        def measure(column: str, title: str, heading: str) -> Grid:
            return make_grid(study, first, column, column, title, heading)

        is_timed = not seconds.by_seed.empty
        if study.protocol == REVIEW:
            share, count = (
                measure("found_share", "Share found", "Share"),
                measure("n_found", "Outliers found", "Found"),
            )
            return cls([share], {}, [count], seconds, [seconds] if is_timed else [])
        at = dict(iter(study.runs.groupby("setting")))
        timed = [
            (first[first["setting"] != NO_PHI], "runtime_phi", "Seconds, with phi"),
            (study.runs[study.runs["setting"] == NO_PHI], "runtime_none", "Seconds, with no phi"),
        ]
        return cls(
            headline=[
                measure("roc_auc", "ROC-AUC", "ROC-AUC"),
                measure("average_precision", "Average precision", "AP"),
            ],
            f1={
                setting: make_grid(
                    study,
                    at[setting],
                    "f1",
                    f"f1_{setting}",
                    f"F1 {describe_setting(setting)}",
                    f"F1 {setting}",
                )
                for setting in study.settings
            },
            counts=[],
            seconds=seconds,
            runtimes=[
                make_grid(study, runs, "seconds", name, title)
                for runs, name, title in timed
                if is_timed and len(runs)
            ],
        )
