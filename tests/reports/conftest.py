import csv
import json

import pytest

RUN_DEFAULTS = {
    "dataset": "a",
    "method": "knn",
    "setting": "0.1",
    "seed": 0,
    "status": "ok",
    "f1": "",
    "precision": "",
    "recall": "",
    "roc_auc": "",
    "average_precision": "",
    "fit_seconds": "",
    "score_seconds": "",
    "reason": "",
    "n_rows": 100,
    "n_columns": 4,
    "n_outliers": 10,
    "n_flagged": "",
    "jaccard_previous": "",
    "jaccard_iqr": "",
    "protocol": "",
    "n_scored": "",
    "n_found": "",
    "found_share": "",
    "found_by_round": "",
}


@pytest.fixture
def write_study(tmp_path):
    """Writes runs to a folder. A run's `score` stands for its F1, ROC-AUC and AP at once."""

    def write(runs, file="runs.csv", **record):
        with (tmp_path / file).open("w", newline="", encoding="utf-8") as output:
            writer = csv.DictWriter(output, RUN_DEFAULTS, extrasaction="ignore")
            writer.writeheader()
            for run in runs:
                scored = dict.fromkeys(("f1", "roc_auc", "average_precision"), run.get("score", ""))
                timed = {"fit_seconds": 1.0, "score_seconds": 0.5} if "score" in run else {}
                writer.writerow(RUN_DEFAULTS | scored | timed | run)
        if record:
            (tmp_path / "study.json").write_text(json.dumps(record), encoding="utf-8")
        return tmp_path

    return write


@pytest.fixture
def read_table(tmp_path):
    """A written CSV table as {first cell: {heading: cell}}."""

    def read(name):
        with (tmp_path / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return {next(iter(row.values())): row for row in csv.DictReader(file)}

    return read
