"""Remarks on how a table was read, kept by topic so that a second reading restates one and adds none."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Topic:
    """What a note is about. Topics compare by identity, so no module can overwrite another's note."""

    name: str

    def of(self, column: str) -> tuple["Topic", str]:
        """The key of this topic's note on one column."""
        return self, column


Notes = dict[Topic | tuple[Topic, str], str]
