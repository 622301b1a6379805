"""What a column can be to the model."""

from enum import Enum
from typing import NamedTuple

MOST_LEVELS = 20  # of a column that is modelled as categories unasked


class Role(Enum):
    """What a column is to the model. The values are the words in which users are told."""

    NUMBER = "numbers"
    CATEGORY = "categories"
    # Left out for what they hold.
    MANY_CATEGORIES = f"more than {MOST_LEVELS} categories"
    SPARSE = "mostly empty"
    ID = "id"
    COUNTER = "row counter"
    CODE = "codes"
    DATE = "dates or times"
    TEXT = "free text"
    NESTED = "lists or objects"
    EMPTY = "empty"
    CONSTANT = "one value only"
    MIXED = "more text than numbers"
    # Left out whatever they hold.
    LABEL = "looks like a label"
    EXCLUDED = "excluded"
    NOT_CHOSEN = "not chosen"
    EARLIER_RESULT = "from an earlier run"


class RoleGuess(NamedTuple):
    """A column's role, and whether the values leave open if it holds quantities or ids."""

    role: Role
    is_doubtful: bool = False
