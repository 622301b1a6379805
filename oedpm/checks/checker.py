"""Checks a table: surveys it, learns rules from a sample, and applies them to every row."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells, Column
from oedpm.checks.findings import MOST_FINDINGS, Collector, Finding, Group, Rule
from oedpm.checks.sample import blocks, draw_sample
from oedpm.columns.plan import ColumnChoices, Planner, positions_of
from oedpm.columns.profile import Profile
from oedpm.columns.roles import Role
from oedpm.columns.survey import Progress, survey_table
from oedpm.errors import TableError
from oedpm.io.table import Table
from oedpm.parsing.missing import MISSING

Stage = Callable[[str, int | None], AbstractContextManager[Progress]]

_NOT_CHECKED = (Role.EXCLUDED, Role.NOT_CHOSEN, Role.EARLIER_RESULT)


@dataclass(frozen=True)
class CheckResult:
    n_rows: int
    columns: list[Column]  # those that were checked
    kinds: Sequence[str]
    findings: list[Finding]  # strongest first; at most MOST_FINDINGS
    groups: list[Group]  # by their strongest finding
    n_rows_with_findings: int
    limits: list[str]  # a sentence for each limit that applied

    @property
    def n_findings(self) -> int:
        return sum(group.count for group in self.groups)


def check_table(
    table: Table,
    kinds: Sequence[str],
    columns: Sequence[str] = (),
    exclude: Sequence[str] = (),
    decimal: str | None = None,
    stage: Stage = lambda *_: nullcontext(lambda _: None),
) -> CheckResult:
    """Find the suspect cells of a table.

    Parameters
    ----------
    table : Table
    kinds : sequence of str
        From `chosen_kinds`.
    columns, exclude : sequence of str
        The only columns to look at, and those to leave alone.
    decimal : "." or ",", optional
        The decimal mark, where the cells leave it open.
    stage : callable
        Gives a context for each pass over the table, from its name and its number of rows if that is known.
        The context's value is told the number of rows in each batch.
    """
    chosen = set(positions_of(columns, table, "columns"))
    # To choose a column makes the planner model it. Here an id stays an id, so the rest are excluded instead.
    others = [name for at, name in enumerate(table.names) if chosen and at not in chosen]
    planner = Planner(table, ColumnChoices(exclude=[*exclude, *others], no_label=True))
    with stage("Reading", table.n_rows) as progress:
        survey = survey_table(table, decimal, 0, progress)
    checked = [
        _column(at, name, role, survey.profiles[at])
        for at, (name, role) in enumerate(planner.roles(survey).items())
        if role not in _NOT_CHECKED
    ]
    if not checked:
        raise TableError(
            f"{table.name} has no column left to check. Name fewer in {table.parameter('exclude')}."
        )
    with stage("Sampling", survey.n_rows) as progress:
        sample = draw_sample(table, survey, checked, kinds, progress)
    del survey

    rules: list[tuple[str, Rule]] = []
    collector = Collector()
    has_finding = np.zeros(sample.n_table_rows, bool)
    for kind in kinds:
        with np.errstate(all="ignore"):  # blanks are NaN, and a cell may be as large as a float can be
            # Each rule is applied to the sample at once, so that the next is learnt without its culprits.
            for rule in import_module(f"oedpm.checks.families.{kind}").learn(sample):
                rules.append((kind, rule))
                _apply(rules[-1:], sample.cells, collector if sample.is_whole else None, has_finding)
    if not sample.is_whole:
        with stage("Checking", sample.n_table_rows) as progress:
            for cells in blocks(table, sample.n_table_rows, progress):
                _apply(rules, cells, collector, has_finding)

    groups = sorted(collector.groups.values(), key=lambda group: (-group.strongest.strength, -group.count))
    findings, n_rows = collector.strongest_first(), sample.n_table_rows
    result = CheckResult(n_rows, checked, kinds, findings, groups, int(has_finding.sum()), sample.limits)
    if result.n_findings > MOST_FINDINGS:
        result.limits.append(
            f"Kept the strongest {MOST_FINDINGS:,} of {result.n_findings:,} findings. To see others, "
            f"leave out a kind with {table.parameter('skip')} or a column with {table.parameter('exclude')}."
        )
    return result


def _column(at: int, name: str, role: Role, profile: Profile) -> Column:
    answers = {"none", "nil"}  # among words these are answers, rather than the lack of one
    if "na" in (profile.levels or ()) or all(len(text) == 2 for text in profile.examples):
        answers.add("na")  # North America or Namibia
    return Column(at, name, role, profile.style, arrow.strings(sorted(MISSING - answers)))


def _apply(
    rules: list[tuple[str, Rule]], cells: Cells, collector: Collector | None, has_finding: np.ndarray
) -> None:
    """Blame the cells that break the rules, each at most once. Without a collector, only mark them."""
    with np.errstate(all="ignore"):
        for kind, rule in rules:
            for flags in rule(cells):
                rows, strengths = flags.rows, np.broadcast_to(flags.strength, flags.rows.shape)
                if flags.column:
                    is_new = ~cells.blamed[flags.column.at, rows]
                    rows, strengths = rows[is_new], strengths[is_new]
                if collector and len(rows):
                    collector.add(kind, cells, flags, rows, strengths)
                    has_finding[cells.rows[rows]] = True
                for column in filter(None, [flags.column, *flags.also]):
                    cells.blamed[column.at, rows] = True
