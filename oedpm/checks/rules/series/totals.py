"""Running totals, and other numbers that never fall."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.rules.base import Basis, most_exceptions
from oedpm.checks.rules.series.panel import REACH, TIME, Event, Panel, Track
from oedpm.checks.rules.series.scan import SeriesRule
from oedpm.wording import counted, shortened

_LONGEST_WAIT = 4  # in usual steps; after a longer one a total may have started again unseen


@dataclass(frozen=True, kw_only=True)
class NeverFalls(SeriesRule):
    """In each series, a column's numbers rise or stay."""

    type = "never_falls"
    kind = "series"
    turn = 6
    column: str
    restarts: bool = False  # it may start again from nothing, as a total for the year so far does

    @property
    def watched(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} never falls{', except to start again' * self.restarts}"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        track = panel.track(self.column)
        falls = np.flatnonzero(track.steps < 0)
        if self.restarts and len(falls):
            waits = np.diff(panel.times.values[track.positions])
            is_after_a_break = waits[falls - 1] > _LONGEST_WAIT * np.median(np.abs(waits))
            falls = falls[~are_restarts(track, falls) & ~is_after_a_break]
        if not len(falls) or (basis.source == "sampled" and len(falls) > most_exceptions(track.n_values)):
            return
        n_falls, n_steps = np.bincount(track.series(falls)), track.ends - track.starts - 1
        # A rule that a person wrote holds even when all series fall together.
        is_shared = panel.are_shared(panel.times.values[track.positions[falls]]) & (self.kept > 0)
        for fall, series, shared in zip(falls.tolist(), track.series(falls), is_shared, strict=True):
            slots = [fall - 1, fall] if _is_peak(*track.values[fall - 2 : fall + 2]) else [fall, fall - 1]
            own, other = (panel.shown(self.column, value) for value in track.values[slots])
            reason = f"the series falls in only {n_falls[series]:,} of its {counted(n_steps[series], 'step')}"
            reason += ", other than to start again" * self.restarts
            message = (
                f"{own} at {TIME} is {'below' if slots[0] == fall else 'above'} the {other} at {TIME}, but "
                f"{reason if basis.is_own else basis.support(self, str(self))}"
            )
            positions = track.positions[slots]
            yield Event(
                int(positions[0]),
                self.column,
                message,
                tuple(panel.times.values[positions]),
                positions[:1],
                cause="fall" if shared else "",
                is_shared=shared,
            )


def _is_peak(earlier: float, high: float, low: float, later: float) -> bool:
    """Whether the value before a fall is the wrong one: the series rises without it, and it is the odder."""
    is_dip = high <= later and (high + later) / 2 - low >= high - (earlier + low) / 2
    return earlier <= low and not is_dip


def are_restarts(track: Track, falls: np.ndarray) -> np.ndarray:
    """Which falls end at about one step above zero, from where the series rises as it did before."""
    before, after = (
        np.fmax.reduce(track.around(track.steps, falls, *ends), axis=1) for ends in ((-REACH, -2), (1, REACH))
    )
    earlier, _, values, later = track.around(track.values, falls, -2, 1).T
    is_low = (values >= 0) & (values <= 2 * before) & (values < earlier / 2)
    return is_low & ~(later >= earlier) & ~(after < before / 5)
