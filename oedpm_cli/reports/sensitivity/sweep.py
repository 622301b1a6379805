"""One method on one dataset over a range of phi."""

import math
from dataclasses import dataclass

import pandas as pd

from oedpm_cli.reports.runs_file import NO_PHI
from oedpm_cli.reports.study import StoredStudy

# What is reported of labelled data.
MEASURE_TITLES = {"f1": "F1", "precision": "Precision", "recall": "Recall", "share_flagged": "Share flagged"}


@dataclass(frozen=True)
class PhiSweep:
    """The measures of one method on one dataset, at every setting."""

    name: str
    rule: str  # what the method does with no phi
    n_rows: float
    outlier_share: float
    mean: pd.DataFrame  # over seeds: a row per setting, a column per measure
    spread: pd.DataFrame

    @property
    def labelled(self) -> bool:
        """Whether the dataset has labels, and so an F1."""
        return bool(self.mean["f1"].notna().any())

    def curve(self, measure: str) -> pd.DataFrame:
        """`mean` and `spread` of a measure, indexed by phi as a number."""
        curve = pd.DataFrame({"mean": self.mean[measure], "spread": self.spread[measure]})
        curve = curve.drop(index=NO_PHI, errors="ignore").dropna(subset="mean")
        return curve.set_axis(curve.index.astype(float)).sort_index()

    def without_phi(self, measure: str) -> float:
        """The measure under the rule that needs no phi; NaN if that was not run."""
        return float(self.mean[measure].get(NO_PHI, math.nan))


def find_sweeps(study: StoredStudy) -> list[PhiSweep]:
    """Collect a sweep for each dataset and method with a finished run."""
    finished = dict(iter(study.runs[study.runs["status"] == "ok"].groupby(["dataset", "method"])))
    sweeps = []
    for dataset in study.datasets:
        for method in study.methods:
            if (dataset, method) not in finished:
                continue
            runs = finished[dataset, method]
            runs = runs.assign(share_flagged=runs["n_flagged"] / runs["n_rows"].where(runs["n_rows"] > 0))
            measures = [*MEASURE_TITLES, "n_flagged", "jaccard_previous", "jaccard_iqr"]
            by_setting = runs.groupby("setting")[measures]
            sweeps.append(
                PhiSweep(
                    name=dataset if len(study.methods) == 1 else f"{dataset}, {study.label(method)}",
                    rule="Automatic" if method == "oedpm-plus" else "IQR",
                    n_rows=study.shapes.at[dataset, "n_rows"],
                    outlier_share=study.shapes.at[dataset, "outlier_share"],
                    mean=by_setting.mean(),
                    spread=by_setting.std(),
                )
            )
    return sweeps


def mean_sweep(sweeps: list[PhiSweep]) -> PhiSweep:
    """The mean over the sweeps at each setting; NaN at a setting that any of them lacks."""
    together = pd.concat([sweep.mean for sweep in sweeps]).groupby(level=0)
    mean = together.mean().where(together.count() == len(sweeps))
    return PhiSweep(f"Mean of {len(sweeps)}", rule_name(sweeps), math.nan, math.nan, mean, mean * math.nan)


def rule_name(sweeps: list[PhiSweep]) -> str:
    """What to call the setting with no phi."""
    rules = {sweep.rule for sweep in sweeps}
    return rules.pop() if len(rules) == 1 else "No-phi"
