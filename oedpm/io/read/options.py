"""What a user can settle about how a table is read."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from oedpm.errors import ParameterSpelling, as_keyword

MAX_HEADER_ROW = 100_000
# Given a stage's name and its number of rows, yields a function to call with each batch's number of rows.
Stage = Callable[[str, int | None], AbstractContextManager[Callable[[int], object]]]


def _unshown_stage(_name: str, _n_rows: int | None) -> AbstractContextManager[Callable[[int], object]]:
    return nullcontext(lambda _: None)


@dataclass(frozen=True)
class ReadOptions:
    """What the user has settled. None leaves it to be detected. `oedpm.read_table` describes the options."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    keep_all_rows: bool = False
    table: str | None = None
    query: str | None = None
    # Keep a damaged line as a row and list it in `Table.damage`, where it would be an error or a note.
    tolerate_damage: bool = False
    one_pass: bool = False  # the rows will be read only once, so parsed text is not worth keeping
    parameter: ParameterSpelling = as_keyword
    stage: Stage = _unshown_stage

    def __post_init__(self) -> None:
        if self.table is not None and self.query is not None:
            raise ValueError(f"Give {self.parameter('table')} or {self.parameter('query')}, not both.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ","; got {self.decimal!r}.')
        if self.delimiter is not None and not is_delimiter(self.delimiter):
            raise ValueError(f"delimiter must be one ASCII character, and no quote; got {self.delimiter!r}.")
        if self.encoding is not None and not is_encoding(self.encoding):
            raise ValueError(f'encoding must be one such as "utf-8" or "cp1252"; got {self.encoding!r}.')
        if self.header_row is not None and self.header_row not in range(MAX_HEADER_ROW + 1):
            raise ValueError(f"header_row must be a line's number, or 0 for none; got {self.header_row!r}.")


def is_delimiter(mark: str) -> bool:
    """Whether this can stand between cells."""
    return len(mark) == 1 and mark.isascii() and mark not in '"\r\n\x00'


def is_encoding(name: str) -> bool:
    """Whether Python knows this encoding of text."""
    try:
        "a".encode(name)  # unlike a look-up, this refuses codecs such as zip
    except (LookupError, ValueError):
        return False
    return True
