"""What the checks find, and a bounded store for it."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from oedpm.checks.kinds import LEVELS, Level

# At about 700 bytes each, these take 175 MB. Weaker findings are counted, but not kept.
MOST_FINDINGS = 250_000
# Each level has its own band of strengths, so that strength alone orders the findings.
_BANDS = {"error": (0.7, 0.3), "warning": (0.3, 0.39), "note": (0.0, 0.29)}


class Finding(NamedTuple):
    """One suspect cell. `column` is empty for a whole row, and `row` is None for a whole column."""

    row: int | None  # rows of data, from 1
    line: int | None  # where a person finds the row in the file
    column: str
    value: str
    kind: str
    message: str
    suggestion: str
    strength: float  # from 0 to 1; it ranks findings, and is no probability
    level: Level
    rule: str
    key: str  # the row's id
    repair: str  # the same in the findings whose suggestions belong together
    decision: str = ""  # for the reader to fill in
    is_sure: bool = False  # `fix` applies the suggestion unasked; not shown to users

    def as_dict(self) -> dict[str, Any]:
        """The fields that users see."""
        return dict(zip(FIELDS, self, strict=False))


FIELDS = Finding._fields[:-1]


def strength_of(level: Level, confidence: float) -> float:
    """A finding's strength, from its level and a confidence between 0 and 1."""
    lowest, width = _BANDS[level]
    return round(lowest + width * confidence, 3)


@dataclass
class Group:
    """The findings of one kind and level in one column."""

    column: str
    kind: str
    level: Level
    count: int
    strongest: Finding


@dataclass
class Collector:
    """Counts all findings, and keeps the strongest."""

    findings: list[Finding] = field(default_factory=list)
    # Of each group, how many findings were let go, and the strongest of those.
    _lost: Counter[tuple[str, str, Level]] = field(default_factory=Counter)
    _strongest_lost: dict[tuple[str, str, Level], Finding] = field(default_factory=dict)

    def add(self, findings: Iterable[Finding]) -> None:
        """Take in more findings."""
        self.findings += findings
        if len(self.findings) > 1.2 * MOST_FINDINGS:
            self._trim()

    def drop(self, is_dropped: Callable[[Finding], bool]) -> None:
        """Forget some of the findings that are still held."""
        self.findings = [finding for finding in self.findings if not is_dropped(finding)]

    def finish(self) -> tuple[list[Finding], list[Group]]:
        """The findings that were kept, and the groups of all, both strongest first."""
        self._trim()
        groups: dict[tuple[str, str, Level], Group] = {}
        for finding in self.findings:
            key = _group_of(finding)
            (groups.get(key) or groups.setdefault(key, Group(*key, 0, finding))).count += 1
        for key, finding in self._strongest_lost.items():
            groups.setdefault(key, Group(*key, 0, finding)).count += self._lost[key]
        return self.findings, sorted(groups.values(), key=lambda g: (-g.strongest.strength, -g.count))

    def _trim(self) -> None:
        self.findings.sort(key=_rank)
        for finding in self.findings[MOST_FINDINGS:]:
            self._lost[_group_of(finding)] += 1
            self._strongest_lost.setdefault(_group_of(finding), finding)
        del self.findings[MOST_FINDINGS:]


def _group_of(finding: Finding) -> tuple[str, str, Level]:
    return finding.column, finding.kind, finding.level


def _rank(finding: Finding) -> tuple[int, float, int, str]:
    return LEVELS.index(finding.level), -finding.strength, finding.row or 0, finding.column
