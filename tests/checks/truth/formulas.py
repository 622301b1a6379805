"""Works out a formula as a message gives it."""

import re

import numpy as np

from tests.checks.truth.reading import decimals


class Equation:
    def __init__(self, text, data, closeness=0):
        names = sorted(data.frame.columns, key=len, reverse=True)
        self.columns, self._closeness = [], closeness

        def variable(found):
            self.columns.append(found[0])
            return f"v[{len(self.columns) - 1}]"

        # Between two spaces and after an operand, x is the sign for "times".
        pattern = "|".join(
            rf"(?:^|(?<=[-+x/=] )|(?<=\()){re.escape(name)}(?=$|[)^]| [-+x/=] )" for name in names
        )
        code = re.sub(pattern, variable, text).replace(" x ", " * ").replace("^", "**")
        assert re.fullmatch(r"(?:v\[\d+\]|log|[-+*/=().e\d ])+", code), code
        self._code = "{} - ({})".format(*code.split(" = "))
        self.values = np.array([data.numbers(name) for name in self.columns])
        written = (data.frame[name].str.replace(r"\.0+$", "", regex=True) for name in self.columns)
        places = [np.quantile(list(map(decimals, texts)), 0.9) for texts in written]
        self._steps = 10.0 ** -np.array(places)

    def _gap(self, values):
        return eval(self._code, {"v": values, "log": np.log})

    def is_known(self):
        """The rows that have all its numbers, and divide by no zero."""
        gap = self._gap(self.values)
        return np.isfinite(gap) | (np.isinf(gap) & np.isinf(self.values).any(axis=0))

    def holds_exactly(self):
        return np.abs(self._gap(self.values)) / np.maximum(np.abs(self.values[0]), 1e-300) <= 1e-12

    def holds_if_rounded(self, **cells):
        """With each term off by half a step of its last decimal, and the result by a few steps."""
        values = self.values.copy()
        for name, value in cells.items():
            values[self.columns.index(name)] = value
        gap, room = self._gap(values), 2 * self._steps[0] + self._closeness * np.abs(values[0])
        for at, step in enumerate(self._steps):
            moved = values.copy()
            moved[at] += 0.6 * step + 2e-6 * np.abs(values[at]) + 2e-8
            room = room + np.abs(self._gap(moved) - gap)
        return np.abs(gap) <= room
