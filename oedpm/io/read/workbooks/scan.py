"""A look into a workbook's archive for two things that calamine does not tell.

It allocates the whole rectangle around a sheet's cells, so the size must be known first; and it gives an
error such as #DIV/0! as an empty cell.
"""

from dataclasses import dataclass, field


@dataclass
class SheetScan:
    """How far a sheet's filled cells reach, and which of them hold errors."""

    n_rows: int = 0
    n_columns: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0

    def reach(self, n_rows: int, n_columns: int) -> None:
        """Widen the rectangle to at least this size."""
        self.n_rows, self.n_columns = max(self.n_rows, n_rows), max(self.n_columns, n_columns)
