"""The statements that messages make about series, and a test of each. `claims` says how they are written."""

import numpy as np
import pandas as pd

from tests.checks.truth.claims import claim, whole
from tests.checks.truth.reading import number, says

_TIME = r"-?\d[\d./:T+ -]*?(?: [AP]M)?"


def _rows(it):
    """The rows of the finding's series, in time order."""
    frame, (time, by) = it.data.frame, it.timeline
    own = np.flatnonzero((frame[list(by)] == frame.loc[it.row, list(by)]).all(axis=1))
    keys = [it.data.numbers(name) if it.data.is_numeric(name) else it.data.dates(name) for name in time]
    return own[np.lexsort([key[own] for key in reversed(keys)])]


def _values(it, column=None):
    """The series' numbers up to the finding's row, and from that row on. Blamed cells may be left out."""
    rows, numbers = _rows(it), it.data.numbers(column or it.column)
    parts = np.split(numbers[rows], [int(np.flatnonzero(rows == it.row)[0])])
    return [part[~np.isnan(part)] for part in parts]


def _is_about(count, stated, it):
    """Counts leave out the cells that other findings blame, each of which takes part in two steps."""
    return abs(count - whole(stated)) <= 2 * it.n_other_findings


def _has_time(it, shown):
    """Whether the series has a row for this time, where one column gives it as the message does."""
    (name, *others), rows = it.timeline.time, _rows(it)
    if others or it.data.is_numeric(name) != (not np.isnan(number(shown))):
        return None
    return bool(it.data.holding(name, shown)[rows].any()) if "Q" not in it.cell(name) else None


@claim(r"^for (?P<entity>COLUMN VALUE(?:, COLUMN VALUE)*), ")
def entity(it, entity):
    return all(it.cell(name).strip()[:50] in entity for name in it.timeline.by)


@claim(
    rf"(?P<own>\S+) at (?P<time>{_TIME}) is far from "
    r"(?:the (?P<before>\S+) before it)?(?: and )?(?:the (?P<after>\S+) after it)?"
)
def spike(it, own, time, before, after):
    earlier, later = _values(it)
    return (
        number(own) == later[0]
        and _has_time(it, time) is not False
        and (not before or number(before) in earlier[-3:])
        and (not after or number(after) in later[1:4])
    )


@claim(
    r"the series jumps from (?P<old>\S+) to (?P<new>\S+), (?:goes on for|and does not jump back in the) "
    rf"COUNT values (?:from here to its end at {_TIME}END|until {_TIME}, and then jumps back "
    r"from (?P<last>\S+) to (?P<after>[^;]+))"
)
def run(it, old, new, count, last, after):
    earlier, later = _values(it)
    ends = np.flatnonzero(later == number(last)) + 1 if last else [len(later)]
    is_whole = any(_is_about(end, count, it) and (not last or number(after) in later[end:]) for end in ends)
    return number(old) in earlier[-3:] and number(new) == later[0] and is_whole


@claim(r"that is about COUNT times (?P<way>larger|smaller)")
def factor(it, count, way):
    earlier, later = _values(it)
    ratios = later[0] / np.append(earlier[-3:], later[1:2]) / whole(count) ** (1 if way == "larger" else -1)
    return bool(((ratios > 0.6) & (ratios < 1.4)).any())


@claim(
    rf"(?P<own>\S+) stands COUNT times in a row, from {_TIME} to {_TIME}, but the series changes in "
    r"(?P<changes>[\d,]+) of its (?P<steps>[\d,]+) other steps?"
)
def stuck(it, own, count, changes, steps):
    earlier, later = _values(it)
    every, length = np.append(earlier, later), np.argmax(np.append(later, np.nan) != number(own)) + 1
    counts = (length, count), (np.count_nonzero(np.diff(every)), changes), (len(every) - length, steps)
    return earlier[-1] == number(own) and all(_is_about(*pair, it) for pair in counts)


@claim(
    rf"(?P<own>\S+) at {_TIME} is (?P<side>above|below) the (?P<other>\S+) at {_TIME}, but the series falls "
    r"in only COUNT of its (?P<steps>[\d,]+) steps?"
)
def fall(it, own, side, other, count, steps):
    earlier, later = _values(it)
    changes, own, other = np.diff(np.append(earlier, later)), number(own), number(other)
    is_fall = (
        own > other and other in later[1:4] if side == "above" else own < other and other in earlier[-3:]
    )
    n_falls = min(np.sum(changes < 0), whole(count) if "start again" in it.finding.message else np.inf)
    return is_fall and _is_about(n_falls, count, it) and _is_about(len(changes), steps, it)


@claim(
    rf"the row for {_TIME} repeats (?P<names>.*?)(?: and \d+ more)? from {_TIME} \(position (?P<place>\d+)\)"
    rf"(?:; there are COUNT such rows, until {_TIME}END)?"
)
def copy(it, names, place, count):
    rows = _rows(it).tolist()
    copies = rows[rows.index(int(place)) :][: whole(count or "1") + 1]
    columns = [name for name in it.data.frame if any(says(own, name) for own in names.split(", "))]
    return copies[1] == it.row and all(len(set(it.data.numbers(name)[copies])) == 1 for name in columns)


@claim(rf"COUNT (?P<unit>\w+?)s? (?:is|are) missing between (?P<first>{_TIME}) and (?P<last>{_TIME})END")
def gap(it, count, unit, first, last):
    name, rows = it.timeline.time[0], _rows(it).tolist()
    if _has_time(it, first) is None:
        return rows.index(it.row) > 0
    ends = [rows[rows.index(it.row) - 1], it.row]
    n_days = np.ptp(it.data.dates(name)[ends]) / pd.Timedelta(days=1) if unit == "day" else np.inf
    is_long = n_days > whole(count)
    return is_long and it.data.holding(name, first)[ends[0]] and it.data.holding(name, last)[ends[1]]


@claim(rf"(?<![^ ]){_TIME} is also on position (?P<place>\d+)(?=;|$)")
def repeated_period(it, place):
    return all(it.data.frame[name][int(place)] == it.cell(name) for name in sum(it.timeline, ()))


@claim(
    rf"{_TIME} stands between the rows for (?P<first>{_TIME}) and (?P<last>{_TIME}), "
    rf"and (?P<true>{_TIME}) is missing"
)
def misplaced(it, first, last, true):
    return False not in (_has_time(it, first), _has_time(it, last)) and not _has_time(it, true)


@claim(r"the like happens then in at least COUNT other series")
def shared_by_series(it, count):
    time = list(it.timeline.time)
    return (it.data.frame[time] == it.data.frame.loc[it.row, time]).all(axis=1).sum() > whole(count)


@claim(r"COUNT other columns? jumped with it")
def shared_by_columns(it, count):
    others = [name for name in it.data.frame if it.data.is_numeric(name) and name != it.column]
    around = [np.append(earlier[-1:], later[:2]) for earlier, later in (_values(it, name) for name in others)]
    return sum(len(set(values)) > 1 for values in around) >= whole(count)


@claim(
    rf"(?P<first>COLUMN) and (?P<second>COLUMN) seem to have changed places for [\d,]+ rows? from {_TIME}: "
    r"they go from (?P<old>\S+ and \S+) to (?P<new>\S+ and [^;]+)"
)
def swap(it, first, second, old, new):
    pairs = zip((first, second), old.split(" and "), new.split(" and "), strict=True)
    found = [(_values(it, it.named(name)), number(a), number(b)) for name, a, b in pairs]
    return all(a in earlier and b == later[0] for (earlier, later), a, b in found)


@claim(
    rf"{_TIME} leaves (?P<fault>a gap|an overlap) of (?P<count>\d+) days?: the period before, on position "
    rf"(?P<place>\d+), has the (?P<name>COLUMN) (?P<end>{_TIME})END"
)
def broken_chain(it, fault, count, place, name, end):
    days = (it.data.dates(it.column)[it.row] - it.data.dates(name)[int(place)]) / pd.Timedelta(days=1)
    between = days - int(count) * (1 if fault == "a gap" else -1)
    return between in (0, 1) and it.data.holding(name, end)[int(place)]


@claim(
    r"from here to position \d+: further up, (?P<own>VALUE) stands under (?P<other>COLUMN) and "
    r"(?P<others>VALUE) under COLUMN$"
)
def swapped_words(it, own, other, others):
    pairs = (it.named(other), own), (it.column, others)
    return all(it.data.holding(name, value)[: it.row].any() for name, value in pairs)


@claim(
    r"its mean is about (?P<own>\S+), and that of COUNT other series is about (?P<low>\S+) to (?P<high>\S+)"
)
def other_unit(it, own, count, low, high):
    means = pd.Series(it.numbers()).groupby([it.data.frame[name] for name in it.timeline.by]).mean()
    n_within = means.between(number(low) - abs(number(low)) / 20, number(high) + abs(number(high)) / 20).sum()
    return np.isclose(np.concatenate(_values(it)).mean(), number(own), 0.05) and n_within >= whole(count)


@claim(r"this is the first of COUNT gaps")
def several_gaps(it, count):
    name, by = (
        it.timeline.time[0],
        [it.data.frame[own] for own in it.timeline.by] or np.zeros(len(it.data.frame)),
    )
    if len(it.timeline.time) > 1 or "Q" in it.cell(name):
        return True
    times = pd.Series(it.data.numbers(name) if it.data.is_numeric(name) else it.data.dates(name))
    steps = times.sort_values().groupby(by).diff()
    return _is_about((steps > 1.5 * steps.median()).sum(), count, it)
