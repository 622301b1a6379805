"""Small plots of the series around findings, as inline SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import islice

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.checker import CheckResult
from oedpm.checks.findings import Finding
from oedpm.checks.rules.series.chains import Chain
from oedpm.checks.rules.series.periods import Periods
from oedpm.checks.rules.series.rhythm import Rhythm
from oedpm.checks.rules.series.scan import NumbersRule, SeriesRule
from oedpm.checks.rules.series.swaps import OwnColumns
from oedpm.checks.rules.series.times import Times, read_times, time_in_words
from oedpm.checks.sample import joined
from oedpm.io.table import Table
from oedpm.wording import shortened

MOST_PLOTS = 200
_REACH, _CLOSE_REACH = 40, 12  # rows on either side of the finding
_WIDTH, _HEIGHT = 440, 104
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 432, 8, 84
_LOG_RATIO = 50  # of the largest value to the smallest, for a logarithmic axis


@dataclass
class _Plot:
    """A finding, and the rows of its series that are nearest in time among those seen so far."""

    finding: Finding
    rule: SeriesRule
    names: list[str]  # the columns to draw
    entity: float
    time: float
    points: np.ndarray  # (2 + len(names), n_rows): the time, the position in the table and the values

    @property
    def reach(self) -> int:
        """Only a jump or a standstill needs a long view."""
        return _REACH if self.finding.column and isinstance(self.rule, NumbersRule) else _CLOSE_REACH


def series_plots(table: Table, result: CheckResult, findings: Sequence[Finding]) -> dict[Finding, str]:
    """A plot for each of the first MOST_PLOTS findings about series."""
    rules = {str(rule): rule for rule in result.rules.rules if isinstance(rule, SeriesRule)}
    chosen = list(islice((own for own in findings if own.row and own.rule in rules), MOST_PLOTS))
    if not chosen:
        return {}
    columns, rows = {own.name: own for own in result.columns}, np.unique([own.row or 0 for own in chosen]) - 1
    cells = Cells(columns, table.names, joined(list(table.rows_at(rows))), rows)
    with np.errstate(all="ignore"):
        plots = [_start(finding, rules[finding.rule], list(rules.values()), cells) for finding in chosen]
        start = 0
        for batch in filter(len, table.batches()):
            _gather(plots, Cells(columns, table.names, batch, np.arange(start, start + len(batch))))
            start += len(batch)
        rhythms = {rule.timeline: rule.rhythm for rule in rules.values() if isinstance(rule, Periods)}
        drawn = (plot for plot in plots if plot.points.shape[1] > 1)
        return {plot.finding: _svg(plot, rhythms.get(plot.rule.timeline), cells) for plot in drawn}


def _start(finding: Finding, rule: SeriesRule, rules: list[SeriesRule], cells: Cells) -> _Plot:
    names = [name for name in rule.watched if name == finding.column]
    named = [name for name in rule.watched if shortened(name) in finding.message.replace(",", "").split()]
    if isinstance(rule, OwnColumns):
        names += [own for own in rule.watched if f" and {shortened(own)} seem " in finding.message][:1]
    # A finding about a whole row or its time is shown on any one column.
    others = [name for own in rules if isinstance(own, NumbersRule) for name in own.watched]
    names = names or [*named, *rule.watched, *others][:1]
    own = cells.take(np.searchsorted(cells.rows, [(finding.row or 0) - 1]))
    entity, time = rule.timeline.entities(own)[0], read_times(own, rule.timeline.time).values[0]
    return _Plot(finding, rule, names, entity, time, np.empty((2 + len(names), 0)))


def _gather(plots: list[_Plot], cells: Cells) -> None:
    """Add a block's rows to the plots of their series."""
    for timeline in {plot.rule.timeline for plot in plots}:
        own = [plot for plot in plots if plot.rule.timeline == timeline]
        entities, times = timeline.entities(cells), read_times(cells, timeline.time).values
        rows = np.flatnonzero(np.isin(entities, [plot.entity for plot in own]) & (times == times))
        rows = rows[np.lexsort((times[rows], entities[rows]))]
        entities, sorted_times = entities[rows], times[rows]
        for plot in own:
            series = slice(*(np.searchsorted(entities, plot.entity, side) for side in ("left", "right")))
            near = rows[series][_around(sorted_times[series], plot)]
            new = [times[near], cells.rows[near], *(cells.values(name)[near] for name in plot.names)]
            points = np.hstack([plot.points, new])
            points = points[:, np.argsort(points[0], kind="stable")]
            plot.points = points[:, _around(points[0], plot)]


def _around(times: np.ndarray, plot: _Plot) -> slice:
    middle = int(np.searchsorted(times, plot.time))
    return slice(max(middle - plot.reach, 0), middle + plot.reach + 1)


def _svg(plot: _Plot, rhythm: Rhythm | None, cells: Cells) -> str:
    (times, rows, *_), time, row = plot.points, plot.rule.timeline.time, (plot.finding.row or 0) - 1
    example = cells.written(time[0])[int(np.searchsorted(cells.rows, row))]
    is_calendar, columns = read_times(cells, time).is_calendar, [cells.columns[name] for name in time]
    if isinstance(plot.rule, Chain):
        marks = _bars(plot, rows == row)
    else:  # by the rhythm, a weekend is no gap
        marks = _lines(plot, rhythm.positions(Times(times, is_calendar)) if rhythm else times, rows == row)
    first, last = (time_in_words(own, is_calendar, columns, example) for own in times[[0, -1]])
    title = " and ".join(shortened(name, 20) for name in plot.names)
    labels = [(_LEFT, "start", first), ((_LEFT + _RIGHT) / 2, "middle", title), (_RIGHT, "end", last)]
    texts = [_text(x, _HEIGHT - 4, anchor, text) for x, anchor, text in labels]
    return (
        f'<svg class="series" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="{escape(f"{title} from {first} to {last}")}">{"".join([*marks, *texts])}</svg>'
    )


def _lines(plot: _Plot, times: np.ndarray, is_own: np.ndarray) -> Iterator[str]:
    """The values, with the finding's ringed. A line is broken where periods are missing."""
    values = np.where(np.isfinite(plot.points[2:]), plot.points[2:], np.nan)
    xs = _scaled(times, times, _LEFT, _RIGHT)
    yield from (f'<path class="here" d="M{x:.1f} {_TOP - 4}V{_BOTTOM + 4}"/>' for x in xs[is_own])
    if not (values == values).any():
        values = np.zeros((1, len(times)))
    else:
        low, high = np.nanmin(values), np.nanmax(values)
        yield from (_text(_LEFT - 6, y + 4, "end", _short(own)) for y, own in ((_TOP, high), (_BOTTOM, low)))
        if low > 0 and high > _LOG_RATIO * low:
            values = np.log(values)
            yield _text(_LEFT - 6, (_TOP + _BOTTOM) / 2 + 4, "end", "log scale")
    is_apart = np.diff(times, prepend=-np.inf) > 1.5 * np.median(np.diff(times))
    for nth, ys in enumerate(_scaled(values, values, _BOTTOM, _TOP)):
        is_start = (is_apart & (plot.finding.kind == "period")) | np.isnan(np.roll(ys, 1))
        is_start[0] = True
        points = [(x, y, start) for x, y, start in zip(xs, ys, is_start, strict=True) if y == y]
        line = "".join(f"{'M' if start else 'L'}{x:.1f} {y:.1f}" for x, y, start in points)
        dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y, _ in points)
        style = "second" if nth else "first"
        yield f'<g class="{style}"><path d="{line}"/><path class="dots" d="{dots}"/></g>'
        for x, y in zip(xs[is_own & (ys == ys)], ys[is_own & (ys == ys)], strict=True):
            yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4"/>'


def _bars(plot: _Plot, is_own: np.ndarray) -> Iterator[str]:
    """Each period as a bar from its start to its end, one under another. An open end stops at the edge."""
    starts, _, ends = plot.points
    span = np.append(starts, np.fmin(ends[-1], 2 * starts[-1] - starts[0]))
    lefts, rights = (np.fmin(_scaled(own, span, _LEFT, _RIGHT), _RIGHT) for own in (starts, ends))
    for left, right, y, own in zip(
        lefts, rights, np.linspace(_TOP, _BOTTOM, len(starts)), is_own, strict=True
    ):
        yield f'<path class="bar{" own" * int(own)}" d="M{left:.1f} {y:.1f}H{right:.1f}"/>'
        if own:
            yield f'<path class="here" d="M{left:.1f} {_TOP - 4}V{_BOTTOM + 4}"/>'


def _scaled(values: np.ndarray, span: np.ndarray, first: float, last: float) -> np.ndarray:
    low, high = np.nanmin(span), np.nanmax(span)
    shares = (values - low) / (high - low) if high > low else values * 0 + 0.5
    return first + shares * (last - first)


def _short(value: float) -> str:
    """To four digits, as in 12.35M."""
    for size, letter in ((1e12, "T"), (1e9, "bn"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e15:
            return f"{value / (1e3 if letter == 'k' else size):.4g}{letter}"
    return f"{value:.4g}" if 0.01 <= abs(value) < 1e4 else f"{value:.2g}"


def _text(x: float, y: float, anchor: str, text: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
