"""What the detector says about each row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np


def ranking_limit(n_members: int, severity_limit: float | None) -> float:
    """A row is an outlier exactly when its `Scores.ranking` is above this."""
    return (n_members // 2 + 0.5) / n_members if severity_limit is None else severity_limit


@dataclass(frozen=True)
class Scores:
    """Each row's votes and severity. A majority of votes flags it, unless there is a `severity_limit`."""

    votes: np.ndarray
    severity: np.ndarray
    n_members: int
    severity_limit: float | None = None

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        """The scores of consecutive batches, end to end."""
        votes, severity = (
            np.concatenate([p.votes for p in parts]),
            np.concatenate([p.severity for p in parts]),
        )
        return replace(parts[0], votes=votes, severity=severity)

    @cached_property
    def vote_share(self) -> np.ndarray:
        """The paper's O_i."""
        return self.votes / self.n_members

    @cached_property
    def outlier(self) -> np.ndarray:
        """Which rows are flagged."""
        if self.severity_limit is None:
            return self.votes > self.n_members // 2
        return self.severity > self.severity_limit

    @cached_property
    def ranking(self) -> np.ndarray:
        """The ranking that agrees with `outlier`: vote share with ties broken by severity, or severity."""
        if self.severity_limit is not None:
            return self.severity
        # Worth under half a vote either way, so it orders ties and nothing else.
        tie_break = self.severity / (2 + 2 * np.abs(self.severity))
        return (self.votes + tie_break) / self.n_members

    @property
    def strangeness(self) -> np.ndarray:
        """Another name for `ranking`, which released programs use."""
        return self.ranking
