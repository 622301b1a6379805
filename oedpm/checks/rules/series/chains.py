"""Periods with a start and an end, each of which should begin where the one before it ended."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from oedpm.checks.rules.base import FEWEST_ROWS, Basis, most_exceptions
from oedpm.checks.rules.dates.spans import duration
from oedpm.checks.rules.series.panel import TIME, Event, Panel
from oedpm.checks.rules.series.scan import SeriesRule, Timeline
from oedpm.checks.rules.series.timeline import entity_columns
from oedpm.checks.sample import Sample
from oedpm.parsing.dates import DAY
from oedpm.wording import shortened

_MOST_DATE_COLUMNS = 4
_RARE_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class Chain(SeriesRule):
    """In each series, a period starts where the one before it ends. `time` holds the starts."""

    type = "chain"
    kind = "period"
    turn = 1
    end: str
    seconds_between: int = 0  # 86400 if a period ends on the day before the next starts

    @property
    def watched(self) -> tuple[str, ...]:
        return (self.end,)

    @property
    def timed(self) -> tuple[str, ...]:
        return *self.timeline.time, self.end

    def __str__(self) -> str:
        lag = f"{duration(self.seconds_between)} after " if self.seconds_between else ""
        return f"{shortened(self.timeline.time[0])} is {lag}the {shortened(self.end)} before it"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        starts, ends = panel.times.values, np.roll(panel.values[self.end], 1)
        gaps = np.where(panel.follows, starts - ends - self.seconds_between, np.nan)
        broken, n_tested = np.flatnonzero(np.abs(gaps) > 0), np.count_nonzero(gaps == gaps)
        if basis.source == "sampled" and len(broken) > most_exceptions(n_tested, _RARE_SHARE):
            return
        for at in broken.tolist():
            length = duration(gaps[at]) if panel.times.is_calendar else f"{abs(gaps[at]):g}"
            message = (
                f"{TIME} leaves {'a gap' if gaps[at] > 0 else 'an overlap'} of {length}: the period before, "
                f"on {basis.place} {panel.places[at - 1]:.0f}, has the {shortened(self.end)} {TIME}"
            )
            yield Event(at, self.timeline.time[0], message, (starts[at], ends[at]), np.array([at]))


def find_chain(
    sample: Sample, time: tuple[str, ...], by: tuple[str, ...] | None, likely_by: tuple[str, ...]
) -> Chain | None:
    """The pair of dates, and the entity, whose periods meet best. `time` and `by` are the user's choices."""
    dates = [column.name for column in sample.columns if column.date_style][:_MOST_DATE_COLUMNS]
    pairs = [(start, end) for start, end in permutations(dates, 2) if time in ((), (start,))]
    if not pairs:
        return None
    entities = [by] if by is not None else [likely_by, (), *((name,) for name in entity_columns(sample))]
    found = filter(None, (_chain(sample, *pair, own) for own in dict.fromkeys(entities) for pair in pairs))
    return min(found, key=lambda rule: (rule.broken / rule.kept, -rule.kept), default=None)


def _chain(sample: Sample, start: str, end: str, by: tuple[str, ...]) -> Chain | None:
    starts, ends = sample.cells.values(start), sample.cells.values(end)
    if np.count_nonzero(ends > starts) <= len(starts) / 2:
        return None
    series = Timeline((start,), by).entities(sample.cells)
    order = np.lexsort((starts, series))
    gaps = (starts[order[1:]] - ends[order[:-1]])[np.diff(series[order]) == 0]
    gaps = gaps[gaps == gaps]
    lag = max((0, 1, DAY), key=lambda lag: np.count_nonzero(gaps == lag))
    n_kept = int(np.count_nonzero(gaps == lag))
    # A sample leaves out most periods, so there only overlaps tell against the rule.
    n_broken = len(gaps) - n_kept if sample.is_whole else int(np.count_nonzero(gaps < lag))
    n_expected = len(gaps) * len(starts) / sample.n_table_rows
    if n_kept < max(FEWEST_ROWS, n_expected / 2) or n_broken > most_exceptions(len(gaps), _RARE_SHARE):
        return None
    return Chain(
        time=start, by=by, end=end, seconds_between=lag, kept=n_kept, broken=n_broken, level="warning"
    )
