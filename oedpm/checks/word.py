"""The last step: put verdicts and breaches into words, from their rules and counts."""

from collections.abc import Iterator, Sequence

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.findings import Finding, strength_of
from oedpm.checks.judge.case import Verdict, confidence_of
from oedpm.checks.rules.base import Basis, Breach
from oedpm.wording import shortened


def word_verdicts(
    verdicts: Sequence[Verdict], cells: Cells, basis: Basis, key: Sequence[str]
) -> Iterator[Finding]:
    """A finding for each verdict on a row of `cells`. `key` has the columns that name a row."""
    rows, places, keys = (cells.rows + 1).tolist(), cells.batch.places.tolist(), _keys(cells, key)
    names = {id(rule): rule for rule in (verdict.rule for verdict in verdicts)}
    rule_names = {at: str(rule) for at, rule in names.items()}
    for verdict in verdicts:
        rule, row, column = verdict.rule, verdict.row, verdict.column
        yield Finding(
            rows[row],
            places[row],
            column,
            cells.written(column)[row],
            rule.kind,
            _as_text(_message(verdict, cells, basis)),
            verdict.suggestion,
            strength_of(verdict.level, verdict.confidence),
            verdict.level,
            rule_names[id(rule)],
            keys[row],
            _repair_name(rows[row], column, verdict.partner) if verdict.suggestion else "",
            is_sure=verdict.is_sure,
        )


def _message(verdict: Verdict, cells: Cells, basis: Basis) -> str:
    rule, row, column = verdict.rule, verdict.row, verdict.column
    if verdict.partner:
        swap = f"may be swapped with {shortened(verdict.partner)} ({cells.shown(verdict.partner, row)})"
        if verdict.is_partner:
            return f"{cells.shown(column, row)} {swap}: the row keeps every rule the other way round"
        return f"{rule.message(cells, row, column, basis)}; it {swap}"
    witness = verdict.witness.reason(cells, row, column, basis) if verdict.witness else ""
    return "; ".join(filter(None, [rule.message(cells, row, column, basis), witness, verdict.hint]))


def word_breaches(breaches: Sequence[Breach], cells: Cells, key: Sequence[str]) -> Iterator[Finding]:
    """A finding for each breach. `cells` has their rows, in the table's order."""
    keys = _keys(cells, key) if len(cells) else []
    rules = {id(breach.rule): breach.rule for breach in breaches}
    described = {at: (str(rule), float(confidence_of(rule))) for at, rule in rules.items()}
    positions = np.searchsorted(cells.rows, [breach.row or 0 for breach in breaches]).tolist()
    for breach, at in zip(breaches, positions, strict=True):
        name, confidence = described[id(breach.rule)]
        rule, column, level = breach.rule, breach.column, breach.level or breach.rule.level
        row, place, value, own_key = None, None, "", ""
        if breach.row is not None:
            row, place, own_key = int(breach.row) + 1, int(cells.batch.places[at]), keys[at]
            value = cells.written(column)[at] if column else ""
        # What is wrong with a whole column outranks any one cell.
        strength = strength_of(level, 1.0 if row is None else confidence)
        repair = _repair_name(row, column, "") if breach.suggestion else ""
        words = rule.kind, _as_text(breach.message), breach.suggestion
        yield Finding(
            row, place, column, value, *words, strength, level, name, own_key, repair, "", breach.is_sure
        )


def _keys(cells: Cells, key: Sequence[str]) -> list[str]:
    if not key or not set(key) <= set(cells.names):
        return [""] * len(cells)
    return [", ".join(parts) for parts in zip(*map(cells.written, key), strict=True)]


def _repair_name(row: int | None, column: str, partner: str) -> str:
    return f"row {row}: {' and '.join(sorted(filter(None, (column, partner))))}"


def _as_text(message: str) -> str:
    """A message that no spreadsheet takes for a formula."""
    return f"the value {message}" if message.startswith(("-", "+", "=", "@")) else message
