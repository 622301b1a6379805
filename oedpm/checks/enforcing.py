"""Applies saved rules to a table, reading it only once if it can.

What is wrong with whole columns decides which rules are applied to the rows. The table's first rows are
taken to show that. If a sample of all its rows then shows otherwise, the table is checked again.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from oedpm.checks.apply import Application, Elsewhere
from oedpm.checks.column import Column
from oedpm.checks.matching import Matching
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Basis, Rule
from oedpm.checks.rules.whole.base import WholeRule
from oedpm.checks.sample import SAMPLE_ROWS, Choices, Draw
from oedpm.checks.screening import Screening, screen
from oedpm.io.read.options import Stage
from oedpm.io.table import Table


class Enforced(NamedTuple):
    """The finished application of the rules that were worth applying, and all that were chosen."""

    application: Application
    rules: Rules
    not_applied: list[Rule]


def enforce(
    table: Table, rules: Rules, choices: Choices, stage: Stage, elsewhere: Elsewhere | None
) -> Enforced:
    """Check a table by rules that were not learned from it."""
    matching, first, whole = Matching(table, rules, choices), Draw(), Draw()
    for batch in table.head(SAMPLE_ROWS):
        first.add(batch)
    chosen, overview = matching.overview(first)
    screening = screen(overview)

    def applied(watch: Draw | None) -> Application:
        application = Application(
            table, replace(chosen, rules=screening.left), Basis("reference", table.place)
        )
        with stage("Checking", table.n_rows) as progress:
            application.run(progress, elsewhere, watch)
        return application

    is_long = first.n_rows == SAMPLE_ROWS
    application = applied(whole if is_long else None)
    if is_long:
        assumed = _course(chosen, screening)
        chosen, overview = matching.overview(whole)
        screening = screen(overview)
        if _course(chosen, screening) != assumed:
            del application
            application = applied(None)
    application.report(screening.faults)
    tried = {str(rule) for rule in (*screening.left, *(fault.rule for fault in screening.faults))}
    return Enforced(application, chosen, [rule for rule in chosen.rules if str(rule) not in tried])


def _course(rules: Rules, screening: Screening) -> list[object]:
    """All that has a say in which rows are found wrong."""
    row_rules = [(str(rule), rule.level) for rule in screening.left if not isinstance(rule, WholeRule)]
    return [row_rules, screening.misleading, *map(_reading, rules.columns.values())]


def _reading(column: Column) -> Iterable[object]:
    style = column.date_style
    dates = style and (style.format, style.is_day_first and style.format.layout != "year first")
    return column.role, column.decimals, column.number_style, column.answers, dates
