"""The fitted members as a few flat arrays, which is how the kernels and the model file want them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from oedpm.ensemble.axes_stack import member_groups, release, stack_axes
from oedpm.ensemble.members import Member
from oedpm.kernels import scoring
from oedpm.scaling import Scaling
from oedpm.stored import Sizes, require
from oedpm.threads import map_threads, row_blocks

# Mostly duplicate rows have an interquartile range of 0. One Gaussian dimension has 0.6.
_SMALLEST_IQR = 0.1
_FEWEST_DIMS_TO_SORT = 8  # with fewer, a component costs too little to be worth skipping


@dataclass(frozen=True)
class Ensemble:
    """Fitted mixtures in their subspaces, which score rows together. `Ensemble.of` makes one."""

    # For each member: its first axis, dimensions, first component, components, and whether it is full.
    layout: Annotated[np.ndarray, np.int64, None, 5]
    axes: Annotated[np.ndarray, np.float32, None, "n_features"]  # one for each dimension of each member
    terms: Annotated[np.ndarray, np.float32, None, None]  # (components in all, longest packed component)
    subsample_sizes: Annotated[np.ndarray, np.int64, None]  # (n_members,)
    # (n_members, largest subsample): ascending, then padding.
    log_densities: Annotated[np.ndarray, np.float32, None, None]

    @classmethod
    def of(cls, fitted: Iterable[Member]) -> "Ensemble":
        """Pack members as they come, so that the axes of a wide table are never all in memory."""
        members: list[Member] = []

        def taken_axes() -> Iterator[np.ndarray]:
            for member in fitted:
                members.append(member._replace(axes=np.empty((len(member.axes), 0), np.float32)))
                yield member.axes

        axes = stack_axes(taken_axes())
        n_dims = np.array([len(member.axes) for member in members])
        n_kept = np.array([len(member.terms) for member in members])
        sizes = np.array([len(member.log_densities) for member in members], np.int64)
        starts = n_kept.cumsum() - n_kept
        terms = np.zeros((n_kept.sum(), max(member.terms.shape[1] for member in members)), np.float32)
        log_densities = np.full((len(members), sizes.max()), np.finfo(np.float32).max)
        for m, member in enumerate(members):
            terms[starts[m] : starts[m] + n_kept[m], : member.terms.shape[1]] = member.terms
            log_densities[m, : sizes[m]] = member.log_densities
        log_densities.sort()
        columns = [n_dims.cumsum() - n_dims, n_dims, starts, n_kept, [member.full for member in members]]
        layout = np.column_stack(columns).astype(np.int64)
        return cls(layout, axes, terms, sizes, log_densities)

    def __len__(self) -> int:
        return len(self.layout)

    @cached_property
    def _picks(self) -> np.ndarray:
        """Where all of a member's axes are plain columns, which ones, so as to copy them; elsewhere -1."""
        picks = np.full(len(self.axes), -1)
        for first, n_dims in self.layout[:, [scoring.FIRST_AXIS, scoring.N_DIMS]].tolist():
            own = self.axes[first : first + n_dims]
            if np.count_nonzero(own[0]) == 1 and np.count_nonzero(own) == n_dims and (own.max(1) == 1).all():
                picks[first : first + n_dims] = own.argmax(axis=1)
            release(self.axes)
        return picks

    def _mixtures(self, members: slice) -> scoring.Mixtures:
        return scoring.Mixtures(self.layout[members], self.axes, self._picks, self.terms)

    def quantile(self, share: float) -> np.ndarray:
        """Each member's quantile of its subsample's log densities, interpolated as numpy.quantile does."""
        position = share * (self.subsample_sizes - 1)
        members, below = np.arange(len(self)), position.astype(np.int64)
        low = self.log_densities[members, below].astype(np.float64)
        high = self.log_densities[members, np.minimum(below + 1, self.subsample_sizes - 1)]
        return low + (high - low) * (position - below)

    def spread(self) -> np.ndarray:
        """Each member's interquartile range of its subsample's log densities, kept away from 0."""
        return np.maximum(self.quantile(0.75) - self.quantile(0.25), _SMALLEST_IQR)

    def score(
        self,
        X: np.ndarray,
        scaling: Scaling,
        thresholds: Sequence[np.ndarray],
        n_jobs: int | None,
        on_block: Callable[[slice, np.ndarray], None] | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Severity, (n_samples,), and the votes under each array of thresholds, (n_cuts, n_samples).

        Parameters
        ----------
        X : ndarray of shape (n_samples, n_features)
            Unscaled rows.
        scaling : Scaling
            The one that the members were fitted under.
        thresholds : sequence of ndarray of shape (n_members,)
            For each cut, the log density under which each member votes against a row.
        n_jobs : int or None
            Threads; None is one and -1 is every core.
        on_block : callable or None
            Is given each block's place and scaled rows, so that other work need not scale them again.
        """
        levels = np.column_stack([self.quantile(0.5), 1 / self.spread(), *thresholds]).astype(np.float32)
        severity, votes = np.empty(len(X)), np.empty((len(thresholds), len(X)), np.uint16)

        def score_block(block: slice) -> None:
            Z = scaling.apply(X, block)
            order = self._similar_together(Z)
            ordered = Z[order]
            totals = scoring.new_totals(1 + len(thresholds), len(Z))
            for group in member_groups(self.axes, len(self)):
                scoring.add_scores(ordered, self._mixtures(group), levels[group], totals)
                release(self.axes)
            severity[block][order] = totals[0, : len(Z)] / np.float64(len(self))
            votes[:, block][:, order] = totals[1:, : len(Z)]
            if on_block:
                on_block(block, Z)

        map_threads(score_block, row_blocks(*X.shape), n_jobs)
        return severity, votes

    def _similar_together(self, Z: np.ndarray) -> np.ndarray | slice:
        """An order of the rows in which a tile's are alike, so that the kernel can skip far components."""
        _, n_dims, _, n_components, full = self.layout[0].tolist()
        if not full or n_dims < _FEWEST_DIMS_TO_SORT:
            return slice(None)
        resp = scoring.new_totals(n_components, len(Z))
        scoring.fill_memberships(Z, self._mixtures(slice(1)), resp)
        return resp[:, : len(Z)].argmax(axis=0).astype(np.uint16).argsort(kind="stable")

    def memberships(self, Z: np.ndarray) -> np.ndarray:
        """The kept components' responsibilities within each member, (n_samples, components in all).

        Parameters
        ----------
        Z : ndarray of float32, shape (n_samples, n_features)
            Scaled rows.
        """
        resp = scoring.new_totals(len(self.terms), len(Z))
        for group in member_groups(self.axes, len(self)):
            scoring.fill_memberships(Z, self._mixtures(group), resp)
            release(self.axes)
        return np.ascontiguousarray(resp[:, : len(Z)].T)

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored members that would lead a kernel astray, since kernels check no bounds."""
        require(len(self) and ((self.layout >= 0) & (self.layout < 2**31)).all(), "the members")
        first_axis, n_dims, first_component, n_kept, full = self.layout.T
        require(n_dims.min() >= 1 and n_dims.max() <= sizes["n_features"], "the members' sizes")
        require(
            (first_axis == n_dims.cumsum() - n_dims).all() and len(self.axes) == n_dims.sum(), "the subspaces"
        )
        require(n_kept.min() >= 1 and (first_component == n_kept.cumsum() - n_kept).all(), "the components")
        widths = 1 + n_dims + np.where(full, n_dims * (n_dims + 1) // 2, n_dims)
        require(self.terms.shape == (n_kept.sum(), widths.max()), "the components")
        require(len(self.subsample_sizes) == len(self) and self.subsample_sizes.min() >= 1, "the subsamples")
        require(self.log_densities.shape == (len(self), self.subsample_sizes.max()), "the densities")
