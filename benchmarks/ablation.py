"""What each part of the preset "plus" adds, on the tuning half: python -m benchmarks.ablation CORPUS

`oedpm bench` does the measuring, with the variants that configs/ablation.toml lists.
"""

import argparse
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.corpus import copy_half
from oedpm.detector import fit_detector
from oedpm.ensemble.plus import Design
from oedpm.ensemble.plus.groups import CORE, LOCAL
from oedpm.settings import Settings

ROOT = Path(__file__).parents[1]
DESIGNS = {
    "local members": Design(groups=(CORE,)),
    "core members": Design(groups=(LOCAL,)),
    "unskewed members": Design(unskewed_weight=0.0),
    "full covariances": Design(groups=(replace(LOCAL, recipe=replace(LOCAL.recipe, full=False)), CORE)),
    "extra variance": Design(spike_variance=0.0, step_variance=0.0),
    "gross errors": Design(gross_errors=False),
}


class PlusWithout:
    """The preset "plus" less one part, as a detector in PyOD's style."""

    def __init__(self, part: str, random_state: int = 0) -> None:
        self.part, self.random_state = part, random_state

    def fit(self, X: np.ndarray) -> None:
        """Fit to X, and keep the severities of its rows."""
        settings = Settings(preset="plus", seed=self.random_state)
        self.decision_scores_ = fit_detector(X, settings, design=DESIGNS[self.part]).score(X).severity


def main() -> None:
    """Run the study, whose tables of differences give the change when each part is left out."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of labelled .npz tasks")
    suite = copy_half(parser.parse_args().corpus, "tuning", ROOT / "build")
    options = ["--config", "configs/ablation.toml", "--suite", str(suite), "--out", "build/ablation"]
    sys.exit(subprocess.run([sys.executable, "-m", "oedpm_cli", "bench", *options], cwd=ROOT).returncode)


if __name__ == "__main__":
    main()
