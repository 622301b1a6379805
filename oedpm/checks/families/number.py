"""Numbers far from what the rest of their row predicts, with the slip that would explain them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from oedpm.checks.cells import Cells, Column
from oedpm.checks.culprits import Culprits, find_culprits
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.number_model import FEWEST_ROWS, NumberModel
from oedpm.checks.precision import estimate, fits_decimals, written
from oedpm.checks.sample import Sample
from oedpm.checks.slips import MISSING_CODE, SLIPS
from oedpm.columns.missing_codes import find_missing_codes
from oedpm.parsing.missing import is_code_shaped


def learn(sample: Sample) -> Iterator[Rule]:
    for column in sample.columns:
        if column.is_number:
            yield partial(_no_quantities, column, find_missing_codes(sample.cells.trusted(column)))
    if sample.numbers and len(sample.cells) >= FEWEST_ROWS:
        yield partial(_unexpected, NumberModel(sample))


def _no_quantities(column: Column, codes: tuple[float, ...], cells: Cells) -> Iterator[Flags]:
    values = cells.values(column)

    def describe(row: int) -> Words:
        why = f"stands apart from the column's other numbers; {MISSING_CODE}"
        return Words(f"{cells.shown(column, row)} {'is not finite' if np.isinf(values[row]) else why}")

    yield Flags(column, np.flatnonzero(np.isinf(values) | np.isin(values, codes)), 0.9, describe)


def _unexpected(model: NumberModel, cells: Cells) -> Iterator[Flags]:
    for found in find_culprits(model, cells):
        positions = {row: at for at, row in enumerate(found.rows.tolist())}
        describe = partial(_words, model, cells, found, positions)
        is_explained = (found.slips >= 0) | (found.partners >= 0)
        strengths = graded(0.95, np.exp(np.minimum(found.surprise, 20) / 2 - 1 + is_explained))
        for number, partner in sorted({*zip(found.numbers.tolist(), found.partners.tolist(), strict=True)}):
            own = (found.numbers == number) & (found.partners == partner)
            also = [model.numbers[partner]] if partner >= 0 else []
            yield Flags(model.numbers[number], found.rows[own], strengths[own], describe, also)


def _words(model: NumberModel, cells: Cells, found: Culprits, positions: dict[int, int], row: int) -> Words:
    at = positions[row]
    number, low, high = found.numbers[at], found.low[at], found.high[at]
    column, decimals = model.numbers[number], int(model.habits.decimals[number])
    value, shown = cells.values(column)[row], cells.shown(column, row)
    if found.partners[at] >= 0:
        partner = model.numbers[found.partners[at]]
        message = (
            f"{shown} may be swapped with {partner.label} ({cells.shown(partner, row)}): both are unusual "
            "as they stand, and ordinary the other way round"
        )
        return Words(message, cells.cell(partner, row))
    if found.has_range[at]:
        ends = dict.fromkeys(estimate(end, column, decimals, high - low) for end in (low, high))
        message = f"{shown}, but most similar rows have {'about ' * (len(ends) == 1)}{' to '.join(ends)}"
    else:
        message = f"{shown}, but {_column_range(model, number)}"
    if is_code_shaped(value) or (value in (0, -1) and model.habits.lowest[number] > 0):
        return Words(f"{message}; {MISSING_CODE}")
    slip = SLIPS[found.slips[at]] if found.slips[at] >= 0 else None
    # Any power of ten fits a range that reaches zero, unless the value's decimals show which it was.
    is_pinned = low * high > 0 or not fits_decimals(np.array([value]), decimals)[0]
    if slip and (is_pinned or slip.factor < 0):
        return Words(f"{message}; {slip.words}", written(value / slip.factor, column, decimals))
    return Words(message)


def _column_range(model: NumberModel, number: int) -> str:
    column, low, high = model.numbers[number], model.habits.lowest[number], model.habits.highest[number]
    vocabulary = model.sample.cells.vocabulary(column)
    first, last = np.searchsorted(vocabulary.values, [low, high])
    share = model.sample.share(vocabulary.counts[first : last + 1].sum(), vocabulary.counts.sum(), "number")
    ends = [written(end, column) for end in (low, high)]
    return f"{share} lie between {ends[0]} and {ends[1]}" if low < high else f"{share} are {ends[0]}"
