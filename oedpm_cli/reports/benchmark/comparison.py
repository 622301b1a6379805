"""Fair averages and ranks: methods are compared only over datasets on which all of them were tried."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from oedpm.wording import counted
from oedpm_cli.reports.benchmark.grid import Grid
from oedpm_cli.reports.benchmark.statistics import (
    FriedmanTest,
    critical_difference,
    friedman_test,
    rank_methods,
)


@dataclass(frozen=True)
class Comparison:
    """The methods of `grid` that were tried on every one of `datasets`."""

    grid: Grid
    datasets: list[str]

    @cached_property
    def methods(self) -> list[str]:
        """The methods that are compared."""
        everywhere = self.grid.tried.loc[self.datasets].all()
        return list(everywhere.index[everywhere])

    @cached_property
    def values(self) -> pd.DataFrame:
        """The measure by dataset and method. NaN is a failed run."""
        return self.grid.mean.loc[self.datasets, self.methods]

    @property
    def scope(self) -> str:
        """The size of the comparison in words, such as "3 methods on 26 datasets"."""
        return f"{counted(len(self.methods), 'method')} on {counted(len(self.datasets), 'dataset')}"

    @cached_property
    def _filled(self) -> pd.DataFrame:
        failure = self.grid.value_of_failure[self.datasets].to_numpy()[:, None]
        return self.values.where(self.values.notna(), np.broadcast_to(failure, self.values.shape))

    @cached_property
    def means(self) -> pd.Series:
        """Each method's mean, a failure counting as chance; NaN for one that finished nowhere."""
        return self._filled.mean().where(self.values.notna().any())

    @cached_property
    def medians(self) -> pd.Series:
        """Each method's median; NaN where the failures reach the middle."""
        medians = self._filled.median()
        return medians.where(np.isfinite(medians))

    @cached_property
    def spreads(self) -> pd.Series:
        """The standard deviation of each method's mean, over the seeds that all its finished cells have."""
        spreads = pd.Series(np.nan, index=self.methods)
        for method in self.methods:
            finished = self.values[method].dropna().index
            if len(finished):
                by_seed = self.grid.by_seed[method].unstack("seed").loc[finished].dropna(axis="columns")
                spreads[method] = by_seed.sum().std() / len(self.datasets)
        return spreads

    @cached_property
    def without_failures(self) -> pd.DataFrame:
        """The values on the datasets that all finished, leaving out methods that finished nowhere."""
        return self.values.dropna(axis="columns", how="all").dropna()

    @cached_property
    def _ranks(self) -> np.ndarray:
        return rank_methods(self.values.to_numpy(dtype=float))

    @cached_property
    def mean_ranks(self) -> pd.Series:
        """Each method's rank, averaged over the datasets. 1 is best."""
        return pd.Series(self._ranks.mean(axis=0), index=self.methods)

    @cached_property
    def friedman(self) -> FriedmanTest | None:
        """Friedman's test that all the methods rank alike, if there is enough to test."""
        return friedman_test(self._ranks) if self.values.notna().any(axis=None) else None

    @property
    def critical_difference(self) -> float:
        """The least significant gap between two mean ranks."""
        return critical_difference(len(self.methods), len(self.datasets))


def comparisons(grid: Grid) -> list[Comparison]:
    """The main comparison, and then, if it differs, the one with all the methods.

    The main one has the most datasets. In an unfinished study that could leave a single method, so there it
    has the most cells.
    """
    tried = grid.tried.loc[:, grid.tried.any()]
    if tried.columns.empty:
        return []
    is_unfinished = (grid.status == "").any(axis=None)

    def size(datasets: list[str]) -> tuple[int, int]:
        n_cells = len(datasets) * int(tried.loc[datasets].all().sum())
        return n_cells if is_unfinished else 0, len(datasets)

    # The datasets of each method, and those on which at least so many methods were tried.
    n_tried = tried.sum(axis="columns")
    masks = [tried[method] for method in tried]
    masks += [n_tried >= count for count in sorted(set(n_tried) - {0}) if is_unfinished]
    main = max((list(tried.index[mask]) for mask in masks), key=size)
    shared = list(tried.index[tried.all(axis="columns")])
    return [
        Comparison(grid, datasets) for datasets in ([main, shared] if shared and shared != main else [main])
    ]
