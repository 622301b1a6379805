"""Notes on the columns whose role the user may wish to overrule."""

from collections.abc import Mapping, Sequence

from oedpm.columns.profile import Profile
from oedpm.columns.roles import Role, RoleGuess
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.wording import counted, listed, quoted

_MIXED_COLUMN = Topic("mixed column")
_MAYBE_QUANTITIES = Topic("maybe quantities")
_MAYBE_IDS = Topic("maybe ids")


def note_roles(table: Table, verdicts: Mapping[str, RoleGuess], profiles: Sequence[Profile]) -> None:
    """Tell of columns that mix numbers and words, and of those whose values do not settle their role."""
    for (name, verdict), profile in zip(verdicts.items(), profiles, strict=True):
        _note_mixed(table, name, profile, verdict.role)
    doubtful = {name: verdict.role for name, verdict in verdicts.items() if verdict.is_doubtful}
    if left_out := [name for name, role in doubtful.items() if role is not Role.NUMBER]:
        table.notes[_MAYBE_QUANTITIES] = (
            f"Left out as ids or codes, which the values alone cannot confirm: {listed(left_out)}. "
            f"To model a quantity, list it with the other columns in {table.parameter('columns')}."
        )
    if modelled := [name for name, role in doubtful.items() if role is Role.NUMBER]:
        table.notes[_MAYBE_IDS] = (
            f"Modelled as quantities, though they could be ids or codes: {listed(modelled)}. "
            f"{table.parameter('exclude')} leaves a column out."
        )


def _note_mixed(table: Table, name: str, profile: Profile, role: Role) -> None:
    is_mixed = role is Role.MIXED or (role is Role.CATEGORY and profile.n_numbers >= profile.strays.count)
    if is_mixed and profile.strays.count:
        place, text = profile.strays.examples[0]
        outcome = (
            "is read as categories"
            if role is Role.CATEGORY
            else f"is not used; {table.parameter('columns')} can add it"
        )
        table.notes[_MIXED_COLUMN.of(name)] = (
            f"Column {quoted(name)} has {counted(profile.n_numbers, 'number')} and "
            f"{counted(profile.strays.count, 'other cell')} (first: {table.place} {place}, "
            f"{quoted(text)}), so it {outcome}."
        )
