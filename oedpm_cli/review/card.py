"""One row as the reader sees it: its reasons, its cells with the blamed ones first, and what is typical."""

import textwrap
import unicodedata
from typing import NamedTuple

import numpy as np

from oedpm import arrow
from oedpm.io.typed_cells import cell_texts
from oedpm.tabular.scoring import ScoredBatch, TableScorer
from oedpm.wording import counted, shortened

_NAME_WIDTH, _CELL_WIDTH = 24, 26  # with a range beside them, they fit 80 columns
_FEWEST_CELLS = 5


class Line(NamedTuple):
    """Text for the terminal."""

    text: str
    stands_out: bool = False


def card(
    scorer: TableScorer, scored: ScoredBatch, at: int, n_copies: int, width: int, height: int
) -> list[Line]:
    """The lines for the row at position `at` of a batch, to fit a screen of this size if they can."""
    encoded, plan, rows = scored.encoded, scorer.model.plan, np.array([at])
    reason, typical = scorer.reasons.of(encoded, rows)[0], scorer.reasons.typical(encoded, rows)[0]
    # A cell may be blamed for being extreme and yet fit its row. A range that holds it would belie the blame.
    typical = {
        name: usual for name, usual in typical.items() if name not in reason.columns or usual in reason.text
    }
    texts = (arrow.as_text(column)[0].as_py() for column in cell_texts(encoded.batch[rows]))
    cells = dict(zip(scorer.table.names, texts, strict=True))
    title = [
        f"{scorer.table.place.capitalize()} {encoded.batch.places[at]}",
        *([f"{shortened(plan.identifier)} {shortened(cells[plan.identifier])}"] if plan.identifier else []),
        f"severity {scored.scores.severity[at]:.2f}",
        "flagged" if scored.scores.outlier[at] else "not flagged",
        *([f"and {counted(n_copies - 1, 'identical row')}"] if n_copies > 1 else []),
    ]
    lines = [Line(", ".join(title), stands_out=True)]
    for clause in reason.text.split("; "):
        lines += map(
            Line, textwrap.wrap(clause, max(width - 1, 20), initial_indent="  ", subsequent_indent="    ")
        )

    names = list(dict.fromkeys([*reason.columns, *cells]))
    n_shown = max(height - len(lines) - 3, _FEWEST_CELLS, len(reason.columns))
    grid = [("column", "this row", "typical of similar rows" if typical else "")] + [
        (shortened(name, _NAME_WIDTH), shortened(cells[name], _CELL_WIDTH), typical.get(name, ""))
        for name in names[:n_shown]
    ]
    widths = [max(_width(row[column]) for row in grid) for column in (0, 1)]
    lines.append(Line(""))
    for place, (name, cell, usual) in enumerate(grid):
        is_blamed = 0 < place <= len(set(reason.columns))
        text = f"{'*' if is_blamed else ' '} {_padded(name, widths[0])}  {_padded(cell, widths[1])}  {usual}"
        lines.append(Line(text.rstrip(), is_blamed))
    if names[n_shown:]:
        lines.append(
            Line(f"  and {counted(len(names) - n_shown, 'more column')}; a taller window shows more")
        )
    return lines


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))
