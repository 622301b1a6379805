"""Applies the row rules to one block of rows. Threads and workers can share the blocks out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.findings import Finding
from oedpm.checks.judge.case import Case, Verdict, confidence_of
from oedpm.checks.judge.rows import judge
from oedpm.checks.kinds import is_graver
from oedpm.checks.rules.base import Basis, Breach, Evidence, RowRule
from oedpm.checks.rules.numbers.expected import Expected
from oedpm.checks.word import word_verdicts
from oedpm.io.table import Table


@dataclass
class Judged:
    """What one block holds."""

    n_rows: int
    findings: list[Finding] = field(default_factory=list)
    foldable: list[Finding] = field(default_factory=list)
    # The position in the table, and the column, of each number that is merely unusual.
    guesses: list[tuple[int, str]] = field(default_factory=list)
    doubted: dict[str, list[int]] = field(default_factory=dict)  # the other blamed cells, within the block
    # Positions among the rules: of those that tested some row, and of the exact ones that some row broke.
    tested: set[int] = field(default_factory=set)
    broken: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class BlockJudge:
    """The row rules, and what else it takes to judge and word a table's blocks."""

    columns: Mapping[str, Column]
    rules: Sequence[RowRule]
    basis: Basis
    key: Sequence[str]  # the columns that name a row

    def blocks(self, table: Table, start: int = 0) -> Iterator[Cells]:
        """A table's rows, the first of which is at `start` in the whole."""
        for batch in filter(len, table.batches()):
            yield Cells(self.columns, table.names, batch, np.arange(start, start + len(batch)))
            start += len(batch)

    def judge(self, cells: Cells) -> Judged:
        """Judge and word one block. Only its rows that break a rule are looked at twice."""
        judged, broken = Judged(len(cells)), []
        with np.errstate(all="ignore"):  # blanks are NaN, and a cell may be as large as a float can be
            for at, rule in enumerate(self.rules):
                outcome = rule.apply(cells)
                broken.append(outcome.broken)
                if outcome.tested.any():
                    judged.tested.add(at)
                if rule.evidence is not Evidence.GUESS and outcome.broken.any():
                    judged.broken.add(at)
            rows = np.flatnonzero(np.any(broken, axis=0)) if broken else np.empty(0, np.int64)
            if not len(rows):
                return judged
            suspects, broken = cells.take(rows), [own[rows] for own in broken]
            verdicts = judge(suspects, self.rules, broken, self.basis.is_own)
            if not self.basis.is_own:
                _enforce(verdicts, suspects, self.rules, broken)
            findings = word_verdicts(verdicts, suspects, self.basis, self.key)
            for verdict, finding in zip(verdicts, findings, strict=True):
                (judged.foldable if verdict.rule.is_folded else judged.findings).append(finding)
                if verdict.rule.evidence is not Evidence.GUESS or verdict.suggestion:
                    judged.doubted.setdefault(verdict.column, []).append(int(rows[verdict.row]))
                elif self.basis.is_own or verdict.level != "error":
                    judged.guesses.append((int(suspects.rows[verdict.row]), verdict.column))
        return judged

    def tried(self, breaches: Sequence[Breach], cells: Cells) -> list[Breach]:
        """Hear the row rules on some breaches, whose rows are `cells`.

        A suggestion that would break one is withdrawn, and a number that a formula confirms gets a note.
        """
        tried, by_column = list(breaches), defaultdict(list)
        for at, breach in enumerate(breaches):
            is_guess = breach.rule.kind == "series" and self.basis.is_own and breach.column in cells.columns
            if (breach.suggestion or is_guess) and breach.row is not None:
                by_column[breach.column].append(at)
        for column, own in by_column.items():
            part = cells.take(np.searchsorted(cells.rows, np.array([breaches[at].row for at in own])))
            case = Case(part, self.rules, [rule.apply(part).broken for rule in self.rules], self.basis.is_own)
            if cells.columns[column].is_number:
                for at in np.array(own)[case.vouched_for(column)].tolist():
                    if breaches[at].rule.kind == "series":
                        tried[at] = breaches[at]._replace(level="note")
            trial = part.edited({column: [breaches[at].suggestion for at in own]})
            for at in np.array(own)[~case.is_mended(trial, [column])].tolist():
                tried[at] = tried[at]._replace(suggestion="", is_sure=False)
        return tried


def _enforce(
    verdicts: list[Verdict], cells: Cells, rules: Sequence[RowRule], broken: Sequence[np.ndarray]
) -> None:
    """A cell gets one finding, so a mild rule could hide the break of a graver one. Report the graver."""
    by_row: dict[int, list[int]] = defaultdict(list)
    for at, verdict in enumerate(verdicts):
        by_row[verdict.row].append(at)
    for rule, is_broken in zip(rules, broken, strict=True):
        if not is_broken.any() or not _is_binding(rule, cells):
            continue
        judged_columns = rule.columns if rule.evidence is Evidence.RELATION else rule.suspects
        for row in np.flatnonzero(is_broken).tolist():
            own = [at for at in by_row[row] if verdicts[at].column in judged_columns]
            if any(not is_graver(rule.level, verdicts[at].level) for at in own):
                continue
            confidence = float(confidence_of(rule))
            if own := [at for at in own if verdicts[at].column in rule.suspects and not verdicts[at].partner]:
                verdicts[own[0]] = replace(
                    verdicts[own[0]],
                    rule=rule,
                    level=rule.level,
                    confidence=confidence,
                    hint="",
                    witness=None,
                )
            else:
                by_row[row].append(len(verdicts))
                verdicts.append(Verdict(rule, row, rule.result or rule.suspects[0], rule.level, confidence))


def _is_binding(rule: RowRule, cells: Cells) -> bool:
    """Whether every break must be reported at the rule's level, whatever else the row shows."""
    if isinstance(rule, Expected):
        return False
    if not rule.kept:
        return True
    odds = rule.odds(cells)
    return (
        rule.level == "error"
        and not rule.is_doubtful
        and (odds is None or not np.isfinite(odds[odds > 0]).any())
    )
