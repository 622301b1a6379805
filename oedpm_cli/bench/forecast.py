"""Forecast how long fits will take, in order to run the cheap ones first and to tell the user."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from oedpm.wording import counted, listed
from oedpm_cli.bench.job import Job


class CostModel(NamedTuple):
    """The seconds of a fit and its scoring, as a constant plus a power law in the rows and the columns."""

    fixed: float
    scale: float
    row_power: float
    column_power: float

    def seconds(self, n_rows: int, n_columns: int) -> float:
        """The forecast for a dataset of that shape."""
        size = (n_rows / 1000) ** self.row_power * (n_columns / 10) ** self.column_power
        return self.fixed + self.scale * size


# Least-squares fits to the log seconds in results/odds and results/protocols, which had one thread each.
COST_MODELS = {
    "abod": CostModel(0, 0.29, 1.1, 0),
    "ae": CostModel(0, 0.83, 1, 0.1),
    "cblof": CostModel(0.0067, 0.0026, 1, 0.6),
    "cnmixt": CostModel(0.21, 0.3, 1, 0.6),
    "copod": CostModel(0.0055, 0.0048, 1.1, 1.1),
    "dif": CostModel(1.2, 4.2, 0.7, 0),
    "dsvdd": CostModel(0, 3.2, 0.9, 0.1),
    "ecod": CostModel(0.0044, 0.007, 1, 1),
    "eif": CostModel(0.0068, 0.026, 0.9, 0),
    "gmm": CostModel(0.0073, 0.0016, 1.1, 0.9),
    "hbos": CostModel(0.0046, 0.0017, 0.9, 1),
    "icl": CostModel(0.57, 20, 1, 0.8),
    "if": CostModel(0.18, 0.017, 0.9, 0),
    "inne": CostModel(0.42, 0.065, 1.1, 0.3),
    "knn": CostModel(0.0024, 0.02, 1.3, 0.4),
    "loda": CostModel(0.019, 0.0062, 1, 0.2),
    "lof": CostModel(0.0032, 0.028, 1.3, 0.3),
    "lunar": CostModel(1.3, 9, 0.8, 0),
    "neutral": CostModel(0, 15, 0.9, 0.2),
    "ocsvm": CostModel(0.0035, 0.073, 1.9, 0.3),
    "oedpm": CostModel(0.038, 0.022, 0.5, 0.4),
    "oedpm-novelty": CostModel(0, 0.34, 0.7, 0.6),
    "oedpm-plus": CostModel(0.067, 0.01, 0.8, 0.9),
    "oedpm-plus-review": CostModel(0.078, 0.034, 0.7, 0.8),
    "oedpm-review": CostModel(0.042, 0.058, 0.5, 0.6),
    "pca": CostModel(0.004, 0.0014, 0.9, 1),
    "pineforest": CostModel(0.045, 0.026, 1, 0.1),
    "rca": CostModel(0, 11, 1, 0.1),
    "rod": CostModel(0.12, 2.8, 0.8, 3.2),
    "slad": CostModel(32, 0.037, 0.5, 2.2),
    "tclust": CostModel(0.3, 0.19, 1, 1.2),
    "vae": CostModel(0, 3.6, 1, 0.1),
}
# Series whose costs lie within this factor run dataset by dataset, so that a file is read only a few times.
_COST_BAND = 4
# A method is named as slow if it takes this share of the time or more.
_LARGE_SHARE = 0.2


def series_seconds(series: Sequence[Job]) -> float:
    """The forecast for a series of fits, which ends at its first time-out. An unknown cost counts as 0."""
    total = 0.0
    for job in series:
        seconds = 0.0 if job.refusal else job.expected_seconds or 0.0
        if seconds > job.timeout:
            return total + job.timeout
        total += seconds
    return total


def cheapest_first(all_series: Sequence[list[Job]]) -> list[list[Job]]:
    """Order the series by bands of cost, of which the first is up to a second, and then by dataset."""
    by_dataset: dict[str, float] = defaultdict(float)
    for series in filter(None, all_series):
        by_dataset[series[0].dataset] += series_seconds(series)

    def place(series: list[Job]) -> tuple[int, float]:
        band = math.ceil(math.log(max(series_seconds(series), 1), _COST_BAND))
        return band, by_dataset[series[0].dataset]

    return sorted(filter(None, all_series), key=place)


def _duration(seconds: float) -> str:
    if seconds < 60:
        return "under a minute"
    minutes = round(seconds / 60) if seconds < 20 * 60 else 5 * round(seconds / 300)
    return f"about {counted(minutes, 'minute') if minutes < 120 else counted(round(minutes / 60), 'hour')}"


def describe_forecast(all_series: Iterable[Sequence[Job]], n_at_once: int) -> str:
    """Say how long the fits will take, and which methods take most of that. Empty if there is no forecast."""
    by_method: dict[str, float] = defaultdict(float)
    unknown = {}
    longest = 0.0
    for series in filter(None, all_series):
        job, seconds = series[0], series_seconds(series)
        if job.expected_seconds is None and not job.refusal:
            unknown[job.method] = True
        by_method[job.method] += seconds
        longest = max(longest, seconds)
    total = sum(by_method.values())
    if not total:
        return ""
    seconds = max(total / n_at_once, longest)
    text = f"Expect the fits to take {_duration(seconds)}"
    text += f", not counting {listed(list(unknown))}." if unknown else "."
    if seconds < 60:
        return text
    slow = [method for method, own in by_method.items() if own >= _LARGE_SHARE * total]
    if slow and len(slow) < len(by_method):
        share = sum(by_method[method] for method in slow) / total
        text += f" About {round(share, 1):.0%} of that goes to {' and '.join(slow)}."
    return f"{text} The cheap fits run first, and Ctrl-C writes the tables of those that have finished."
