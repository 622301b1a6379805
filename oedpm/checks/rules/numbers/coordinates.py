"""Latitudes and longitudes that are not on the globe."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Outcome, RowRule
from oedpm.checks.sample import Sample
from oedpm.columns.quantities import Quantity
from oedpm.wording import shortened

_POLE, _DATE_LINE, _FULL_CIRCLE = 90, 180, 360


@dataclass(frozen=True, kw_only=True)
class Latitude(RowRule):
    """A column's numbers lie between the poles."""

    type = "latitude"
    kind = "number"
    is_folded = True
    column: str
    longitude: str = ""  # the column that it may have changed places with

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.longitude) if self.longitude else (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} is a latitude"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return Outcome(values == values, np.abs(values) > _POLE)

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        message = f"{cells.shown(column, row)} is no latitude, as those lie between -{_POLE} and {_POLE}"
        if (
            self.longitude
            and abs(cells.values(self.longitude)[row]) <= _POLE < abs(cells.values(column)[row]) <= _DATE_LINE
        ):
            other = f"{shortened(self.longitude)} ({cells.shown(self.longitude, row)})"
            return f"{message}; it may be swapped with {other}"
        return message


@dataclass(frozen=True, kw_only=True)
class Longitude(RowRule):
    """A column's numbers lie within one turn of the globe, counted either way from Greenwich."""

    type = "longitude"
    kind = "number"
    is_folded = True
    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} is a longitude"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return Outcome(values == values, (values < -_DATE_LINE) | (values > _FULL_CIRCLE))

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        bounds = f"-{_DATE_LINE} and {_DATE_LINE}, or 0 and {_FULL_CIRCLE}"
        return f"{cells.shown(column, row)} is no longitude, as those lie between {bounds}"


def learn(sample: Sample) -> Iterator[RowRule]:
    """A rule for each column of coordinates."""
    longitudes = [column.name for column in sample.columns if column.quantity is Quantity.LONGITUDE]
    for column in sample.columns:
        if column.quantity is Quantity.LATITUDE:
            yield Latitude(column=column.name, longitude=longitudes[0] if len(longitudes) == 1 else "")
    yield from (Longitude(column=name) for name in longitudes)
