"""Tells the findings that a person has already seen and kept."""

from collections.abc import Sequence

from oedpm.checks.decisions.locating import NO_ROW, Target, trouble_notes
from oedpm.checks.findings import Finding

_BY_VALUE = ("spelling", "value")  # a spelling or a category is as right in one row as in another


class Kept:
    """The decisions to keep, among some that were located in a table.

    Attributes
    ----------
    notes : list of str
        They name the decisions that no longer apply.
    """

    def __init__(self, targets: Sequence[Target]) -> None:
        self._kept: set[tuple[object, ...]] = set()
        lapsed = []
        for target in (target for target in targets if target.decision.word == "keep"):
            fields, column = target.decision.fields, target.column
            if not target.decision.is_on_a_row:
                self._kept.add(("column", column, fields["kind"], fields["rule"]))
            elif fields["kind"] in _BY_VALUE:
                self._kept.add(("value", column, target.old))
            elif fields["kind"] == "key" and fields["key"]:  # sorting moves it to the other row of the pair
                self._kept.add(("key", column, target.old, fields["key"]))
            if target.trouble:
                lapsed += [target] * (target.trouble != NO_ROW or fields["kind"] not in _BY_VALUE)
            elif column:
                self._kept.update(("cell", position + 1, column) for position in target.copies)
            elif target.position is not None:
                self._kept.add(("row", target.position + 1, fields["kind"]))
        self.notes = list(trouble_notes(lapsed))

    def __contains__(self, finding: object) -> bool:
        if not self._kept or not isinstance(finding, Finding):
            return False
        row, column, kind = finding.row, finding.column, finding.kind
        if row is None:
            return ("column", column, kind, finding.rule) in self._kept
        return (
            (("cell", row, column) if column else ("row", row, kind)) in self._kept
            or (kind in _BY_VALUE and ("value", column, finding.value) in self._kept)
            or (kind == "key" and ("key", column, finding.value, finding.key) in self._kept)
        )
