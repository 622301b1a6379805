"""A check's rules in a few lines, so that a clean table can be told from a rule that was never found."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest

from oedpm.checks.kinds import KINDS
from oedpm.checks.rulebook import is_relation
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.whole.shape import Exists
from oedpm.wording import counted

_MOST_NAMED = 8
# What the rules of each kind look at. Kinds that are not here go by their names.
_SUBJECTS = {
    "line": "damaged lines",
    "duplicate": "repeated rows",
    "text": "numbers",
    "number": "numbers",
    "sign": "numbers",
    "decimals": "numbers",
    "garbled": "text",
    "spelling": "text",
    "pattern": "patterns",
    "date": "dates",
    "blank": "blanks",
    "period": "periods",
    "value": "values",
    "column": "whole-column faults",
    "rows": "the number of rows",
}


def names_of(rules: Sequence[Rule]) -> list[str]:
    """Each rule in words, once."""
    return list(dict.fromkeys(map(str, rules)))


def named_rules(rules: Sequence[Rule], is_named: Callable[[Rule], bool] = is_relation) -> str:
    """Some of the rules by name, the kinds taking turns, so that many formulas do not hide the one key."""
    by_kind: dict[str, list[Rule]] = defaultdict(list)
    for rule in sorted(filter(is_named, rules), key=lambda rule: rule.level != "error"):
        by_kind[rule.kind].append(rule)
    in_turns = names_of([rule for turn in zip_longest(*by_kind.values()) for rule in turn if rule])
    shown = set(in_turns[:_MOST_NAMED])
    names = [name for own in by_kind.values() for name in names_of(own) if name in shown]
    n_more = len(in_turns) - len(shown)
    return "; ".join([*names, *[f"and {n_more:,} more"] * bool(n_more)])


def subjects(rules: Sequence[Rule]) -> str:
    """What the rules look at, as in "repeated rows; numbers in 4 columns; dates in 1 column"."""
    columns: dict[str, set[str]] = {}
    for rule in sorted(rules, key=lambda rule: list(KINDS).index(rule.kind)):
        if isinstance(rule, Exists):
            continue
        own = columns.setdefault(_SUBJECTS.get(rule.kind, rule.kind), set())
        own.update([rule.column] if hasattr(rule, "column") else getattr(rule, "watched", []))
    return "; ".join(
        f"{subject} in {counted(len(own), 'column')}" if own else subject for subject, own in columns.items()
    )
