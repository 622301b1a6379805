"""Chooses the repairs of one table, for the command and for `oedpm.fix` alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from oedpm.checks.decisions.file import Decision
from oedpm.checks.decisions.kept import Kept
from oedpm.checks.decisions.locating import locate, trouble_notes
from oedpm.fixing.decided import decided_repairs
from oedpm.fixing.draft import Draft, Plan, changes_of, draft_copy
from oedpm.fixing.sure import Check, sure_repairs
from oedpm.io.table import Table

_REFUSALS_NAMED = 5


@dataclass
class Tally:
    """What became of the findings and decisions that did not change the copy."""

    n_left: int = 0  # findings for a person to decide
    n_kept: int = 0
    n_done_before: int = 0  # fixes whose cells had their new values already
    n_not_applied: int = 0  # decisions that no longer fit, and changes that the copy cannot hold
    notes: list[str] = field(default_factory=list)  # they name those
    limits: list[str] = field(default_factory=list)  # of the check


def prepare_copy(
    table: Table, plan: Plan, decisions: Sequence[Decision], check: Check | None, decimal: str | None
) -> tuple[Draft, Tally]:
    """Draft a copy with the decided repairs, and with the sure ones that `check` finds if it is given."""
    plan(changes_of(table, []))  # refuses an impossible destination before the work starts
    targets = locate(decisions, table, decimal)
    repairs, kept = decided_repairs(targets), Kept(targets)
    changing = [target for target in targets if target.decision.word != "keep"]
    tally = Tally(
        n_left=len(decisions) - len(targets),
        n_kept=len(targets) - len(changing),
        n_done_before=sum(target.is_done for target in changing),
        notes=[*trouble_notes(changing), *kept.notes],
    )
    if check is not None:
        sure = sure_repairs(table, check, repairs, kept)
        repairs += sure.repairs
        tally.n_left, tally.limits = sure.n_left, sure.limits
    draft = draft_copy(table, repairs, plan)
    tally.n_not_applied = sum(bool(target.trouble) for target in changing) + len(draft.refusals)
    tally.notes += draft.refusals[:_REFUSALS_NAMED]
    if (n_more := len(draft.refusals) - _REFUSALS_NAMED) > 0:
        tally.notes.append(f"Nor can {n_more:,} more of the changes be made.")
    return draft, tally
