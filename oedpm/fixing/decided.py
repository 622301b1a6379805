"""The repairs that a person's decisions ask for."""

import json
from collections import defaultdict
from collections.abc import Sequence

from oedpm.checks.decisions.locating import Target
from oedpm.fixing.draft import Change, Repair

_CONTRADICTED = "another line decides otherwise about the same cell or row"
_IN_PART = "it belongs to a repair of several cells, which needs fix on all of its lines"


def decided_repairs(targets: Sequence[Target]) -> list[Repair]:
    """The drops and fixes. A target that contradicts another, or is half a repair, gets a `trouble`."""
    _withdraw_contradictions(targets)
    drops = {t.position: t for t in targets if t.decision.word == "drop" and not t.trouble}
    repairs: list[Repair] = [[_change(target)] for target in drops.values()]
    changed: set[tuple[int | None, str]] = set()
    for parts in _whole_repairs([target for target in targets if target.decision.word == "fix"]):
        due = [t for t in parts if not t.is_done and t.position not in drops]
        if due := [t for t in due if (t.position, t.column) not in changed]:
            repairs.append(list(map(_change, due)))
            changed.update((target.position, target.column) for target in due)
    return repairs


def _withdraw_contradictions(targets: Sequence[Target]) -> None:
    by_cell = defaultdict(list)
    for target in targets:
        if target.position is not None and not target.trouble:
            by_cell[target.position, target.column].append(target)
    for own in by_cell.values():
        if len({(target.decision.word, target.new) for target in own}) > 1:
            for target in own:
                target.trouble = _CONTRADICTED


def _whole_repairs(fixes: Sequence[Target]) -> list[list[Target]]:
    groups: dict[object, list[Target]] = defaultdict(list)
    for target in fixes:
        decision = target.decision
        groups[(decision.source, decision.fields["repair"]) if _n_parts(target) > 1 else target].append(
            target
        )
    whole = []
    for parts in groups.values():
        sound = [target for target in parts if not target.trouble]
        if len(sound) == len(parts) and len({(t.position, t.column) for t in sound}) >= _n_parts(parts[0]):
            whole.append(parts)
        else:
            for target in sound:
                target.trouble = _IN_PART
    return whole


def _n_parts(target: Target) -> int:
    """How many cells its repair changes. Without an anchor, a name such as "row 5: a and b" tells."""
    if target.decision.anchor:
        return target.decision.anchor.parts
    return 1 + target.decision.fields["repair"].replace(target.column, "").count(" and ")


def _change(target: Target) -> Change:
    assert target.position is not None and target.row is not None
    fields, (place, cells) = target.decision.fields, target.row
    where = target.position + 1, place, fields["key"]
    reason = f"decided{': ' * bool(fields['message'])}{fields['message']}"
    if target.decision.word == "drop":
        return Change(*where, "drop", "", json.dumps(cells, ensure_ascii=False), "", reason)
    return Change(*where, "fix", target.column, cells[target.column], target.new, reason)
