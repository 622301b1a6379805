"""Checks a table: learns rules from a sample of it, and applies them to every row."""

from collections.abc import Callable, Container, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

import numpy as np

from oedpm.checks import findings as store
from oedpm.checks.apply import Application, Elsewhere, changed_while_read
from oedpm.checks.column import Column
from oedpm.checks.enforcing import enforce
from oedpm.checks.findings import Finding, Group
from oedpm.checks.kinds import LEVELS, Level
from oedpm.checks.later import rules_for_later
from oedpm.checks.learn import learn
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Basis, Rule
from oedpm.checks.rules.series.choosing import with_chosen_series
from oedpm.checks.sample import Choices, draw_sample
from oedpm.columns.survey import Progress
from oedpm.io.table import Table

# Gives a context for each pass over a table, from its name and its number of rows if that is known.
# The context's value is told the number of rows in each batch.
Stage = Callable[[str, int | None], AbstractContextManager[Progress]]


def silent_stage(name: str, n_rows: int | None) -> AbstractContextManager[Progress]:
    """A `Stage` that shows nothing."""
    return nullcontext(lambda _: None)


@dataclass(frozen=True)
class CheckResult:
    """What a check found."""

    n_rows: int
    columns: list[Column]  # those that were checked, in the table's order
    kinds: Sequence[str]
    rules: Rules
    findings: list[Finding]  # errors first, and then by strength; at most MOST_FINDINGS
    groups: list[Group]  # by their strongest finding
    limits: list[str]  # a sentence for each limit that applied
    is_learned: bool = True  # the rules come from the checked table
    later: Rules | None = None  # the learned rules as later tables should keep them, if they were asked for
    n_kept: int = 0  # findings that a person has kept; they are left out of all else
    # A repeated row is reported only as that, but `fix` repairs it as it does the first.
    sure_in_copies: Sequence[Finding] = ()
    held: Sequence[Rule] = ()  # those that were tested, and that nothing broke
    not_applied: Sequence[Rule] = ()  # for a fault in one of their columns as a whole

    @property
    def n_findings(self) -> int:
        """All findings, including any that were not kept."""
        return sum(group.count for group in self.groups)

    @property
    def n_rows_with_findings(self) -> int:
        """The rows that the kept findings name."""
        return len({finding.row for finding in self.findings} - {None})

    def count(self, level: Level) -> int:
        """The findings of one level, including any that were not kept."""
        return sum(group.count for group in self.groups if group.level == level)

    def reaches(self, level: Level | None) -> bool:
        """Whether some finding is at least as grave as `level`. None is never reached."""
        return level is not None and any(LEVELS.index(g.level) <= LEVELS.index(level) for g in self.groups)


def learn_table(table: Table, choices: Choices, stage: Stage = silent_stage) -> Rules:
    """Learn from a table the rules that later ones should keep."""
    with np.errstate(all="ignore"):  # blanks are NaN, and a cell may be as large as a float can be
        with stage("Reading", table.n_rows) as progress:
            sample = draw_sample(table, choices, progress)
        return rules_for_later(sample, learn(sample))


def check_table(
    table: Table,
    choices: Choices,
    stage: Stage = silent_stage,
    rules: Rules | None = None,
    *,
    for_later: bool = False,
    kept: Container[Finding] = (),
    elsewhere: Elsewhere | None = None,
) -> CheckResult:
    """Find the suspect cells of a table.

    Parameters
    ----------
    table : Table
    choices : Choices
    stage : Stage
    rules : Rules or None
        With rules, nothing is learned from the table.
    for_later : bool
        Without `rules`, also give what `learn_table` would, as the result's `later`.
    kept : container of Finding
        Findings to leave out, and only count.
    elsewhere : callable or None
        With `rules`, has the rows judged in other processes.
    """
    with np.errstate(all="ignore"):
        if rules is not None:
            rules = with_chosen_series(rules, table, choices)
            application, rules, not_applied = enforce(table, rules, choices, stage, elsewhere)
            result = _result(application, choices, rules.remarks, kept)
            return replace(result, rules=rules, not_applied=not_applied)
        with stage("Reading", table.n_rows) as progress:
            sample = draw_sample(table, choices, progress)
        rules, limits = learn(sample), sample.limits
        later = rules_for_later(sample, rules) if for_later else None
        application = Application(table, rules, Basis("" if sample.is_whole else "sampled", table.place))
        del sample
        with stage("Checking", rules.n_rows) as progress:
            application.run(progress)
    if application.n_rows != rules.n_rows:
        raise changed_while_read(table)
    return replace(_result(application, choices, limits, kept), later=later)


def _result(
    application: Application, choices: Choices, limits: Sequence[str], kept: Container[Finding]
) -> CheckResult:
    n_found = len(application.collector.findings)
    application.collector.drop(kept.__contains__)
    n_kept = n_found - len(application.collector.findings)
    table, (findings, groups) = application.table, application.collector.finish()
    result = CheckResult(
        application.n_rows,
        [application.columns[name] for name in table.names if name in application.columns],
        choices.kinds,
        application.rules,
        findings,
        groups,
        [*limits, *application.remarks],
        application.basis.is_own,
        n_kept=n_kept,
        sure_in_copies=application.sure_in_copies,
        held=application.held if application.n_rows else [],
    )
    if result.n_findings > store.MOST_FINDINGS:
        result.limits.append(
            f"Kept the strongest {store.MOST_FINDINGS:,} of {result.n_findings:,} findings. To see others, "
            f"leave out a kind with {table.parameter('skip')} or a column with {table.parameter('exclude')}."
        )
    return result
