"""Chooses the repairs of one table, for the command and for `oedpm.fix` alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from oedpm.checks.decisions.file import Decision
from oedpm.checks.decisions.kept import Kept
from oedpm.checks.decisions.locating import locate, trouble_notes
from oedpm.fixing.decided import decided_repairs
from oedpm.fixing.draft import Draft
from oedpm.fixing.sure import Check, add_sure_repairs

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


def fill_draft(
    draft: Draft, decisions: Sequence[Decision], check: Check | None, decimal: str | None
) -> Tally:
    """Add the repairs that were decided on, and then, with a `check`, the sure ones among its findings."""
    targets = locate(decisions, draft.table, decimal)
    draft.add(decided_repairs(targets))
    kept = Kept(targets)
    changing = [target for target in targets if target.decision.word != "keep"]
    tally = Tally(
        n_left=len(decisions) - len(targets),
        n_kept=len(targets) - len(changing),
        n_done_before=sum(target.is_done for target in changing),
        notes=[*trouble_notes(changing), *kept.notes],
    )
    if check is not None:
        remainder = add_sure_repairs(draft, check, kept)
        tally.n_left, tally.limits = remainder.n_findings, remainder.limits
    tally.n_not_applied = sum(bool(target.trouble) for target in changing) + len(draft.refusals)
    tally.notes += draft.refusals[:_REFUSALS_NAMED]
    if (n_more := len(draft.refusals) - _REFUSALS_NAMED) > 0:
        tally.notes.append(f"Nor can {n_more:,} more of the changes be made.")
    return tally
