"""Holds all findings of a table, and their repairs, against the table."""

import re

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Evidence, RowRule
from oedpm.checks.rules.series.scan import timeline_of
from oedpm.checks.sample import joined
from oedpm.io.frames import frame_table
from tests.checks.truth import series_claims  # noqa: F401  (adds its claims)
from tests.checks.truth.claims import Subject, untrue_claims
from tests.checks.truth.reading import Data, decimals

_MOST_OF_A_RULE = 12  # findings that are read


@np.errstate(all="ignore")
def faults_of(frame, result):
    """A line for each untrue statement or unsound repair. `frame` holds text."""
    data, faults, n_read = Data(frame), [], {}
    for finding in result.findings:
        key = finding.rule, finding.column
        n_read[key] = n_read.get(key, 0) + 1
        if finding.row is not None and n_read[key] <= _MOST_OF_A_RULE:
            scope, timeline = _scope(data, finding, result.rules.rules), timeline_of(result.rules.rules)
            n_others = (
                sum(other.column in (finding.column, "", *sum(timeline, ())) for other in result.findings) - 1
            )
            own = untrue_claims(Subject(data, finding, scope, timeline, n_others))
            own += ["written otherwise"] * (not _is_written_alike(data, finding))
            faults += [f"{fault} | {_line(finding)}" for fault in own]
    return faults + list(_unsound_repairs(data.frame, result))


def _line(finding):
    return f"row {finding.row}, {finding.column}: {finding.message} -> {finding.suggestion}"


def _scope(data, finding, rules):
    """Without the rows that the counts are said to leave out."""
    is_counted = np.ones(len(data.frame), bool)
    if ", apart from" in finding.message:
        own = [rule for rule in rules if getattr(rule, "unless", None) and isinstance(rule.unless, dict)]
        for rule in own:
            if str(rule) in (finding.rule, *re.findall(r"; (.* = .*?) (?:to within|in) ", finding.message)):
                for column, values in rule.unless.items():
                    is_counted &= ~data.frame[column].isin(values).to_numpy()
    return is_counted


def _is_written_alike(data, finding):
    """Whether a suggested number has the marks, and a count of decimals, that others in its column have."""
    if not finding.suggestion or not data.is_numeric(finding.column):
        return True
    if finding.suggestion in set(data.frame[finding.column]):
        return True
    others = data.frame[finding.column][~np.isnan(data.numbers(finding.column))]
    marks = {re.sub(r"[-\d,.]", "", text) for text in others}
    lengths = set(map(decimals, others))
    is_fixed = len(lengths) == 1
    has_length = (
        decimals(finding.suggestion) in lengths if is_fixed else decimals(finding.suggestion) <= max(lengths)
    )
    return re.sub(r"[-\d,.]", "", finding.suggestion) in marks and has_length


def _unsound_repairs(frame, result):
    """Each repair is made alone. Its cells must then keep each exact rule that has no other blamed cell."""
    repairs = {}
    for finding in result.findings:
        if finding.suggestion and finding.row:
            repairs.setdefault(finding.repair, []).append(finding)
    if not repairs:
        return
    rows = frame.loc[[own[0].row - 1 for own in repairs.values()] * 2].reset_index(drop=True)
    for at, own in enumerate(repairs.values()):
        for finding in own:
            rows.loc[at, finding.column] = finding.suggestion
        if ("swapped with" in own[0].message) and len(own) != 2 or own[0].suggestion == own[0].value:
            yield f"incomplete repair | {_line(own[0])}"
    cells = Cells(
        result.rules.columns, list(rows), joined(list(frame_table(rows).batches())), rows.index.to_numpy()
    )
    blamed = {(finding.row, finding.column) for finding in result.findings}
    for rule in result.rules.rules:
        if isinstance(rule, RowRule) and rule.evidence is not Evidence.GUESS:
            is_broken = rule.apply(cells).broken
            judged = set(rule.columns if rule.evidence is Evidence.RELATION else rule.columns[:1])
            for own, is_still_broken in zip(repairs.values(), is_broken, strict=False):
                edited = {finding.column for finding in own}
                has_other_cause = any((own[0].row, column) in blamed for column in judged - edited)
                if is_still_broken and judged & edited and not has_other_cause:
                    yield f"breaks {rule} | {_line(own[0])}"
