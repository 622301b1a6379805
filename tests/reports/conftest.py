import csv
import html
import json
import os
import re
import shutil
import subprocess

import pytest

RUN_DEFAULTS = {
    "dataset": "a",
    "method": "knn",
    "setting": "0.1",
    "seed": 0,
    "status": "ok",
    "f1": "",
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


@pytest.fixture
def in_browser(tmp_path):
    """Opens a page in headless Chromium, runs the body of a function there and returns its result."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium on PATH")

    def run(page, script):
        probe = tmp_path / "probe.html"
        answer = f"document.body.dataset.answer = JSON.stringify((() => {{ {script} }})());"
        probe.write_text(f"{page.read_text(encoding='utf-8')}<script>{answer}</script>", encoding="utf-8")
        command = [
            browser,
            *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
            *("--disable-background-networking", "--disable-component-update"),
            "--host-resolver-rules=MAP * ~NOTFOUND",
            f"--user-data-dir={tmp_path / 'profile'}",
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            "--dump-dom",
            probe.as_uri(),
        ]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
        found = re.search('data-answer="([^"]*)"', done.stdout)
        assert found, f"the script did not finish: {done.stderr[-500:]}"
        return json.loads(html.unescape(found[1]))

    return run
