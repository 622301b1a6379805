import itertools

import numpy as np
import pytest

from oedpm import arrow
from oedpm.parsing.number_format import NumberFormat, learn_number_format
from oedpm.parsing.numbers import NumberStyle, read_numbers


@pytest.mark.parametrize(
    ("cells", "style", "value", "expected"),
    [
        (["$12.50", "$7.00", "n/a"], NumberStyle(unit="$"), 493.85, "$493.85"),
        (["$12.50", "$7.00"], NumberStyle(unit="$"), -3, "-$3.00"),
        (["2.000,00 €", "7,25 €"], NumberStyle(",", "€"), 1234.5, "1.234,50 €"),
        (["$1,200.00", "($5.10)"], NumberStyle(unit="$"), -987.17, "($987.17)"),
        (["5 %", "7.5 %"], NumberStyle(unit="%"), 12, "12 %"),
        (["1.0", "2.25", "3.5"], NumberStyle(), 4, "4.0"),
        (["1", "2.25", "3.5"], NumberStyle(), 4.5, "4.5"),
        (["007", "120", "045"], NumberStyle(), 9, "009"),
        (["1200", "3400"], NumberStyle(), 9, "9"),
        ([".25", "1.5", "2"], NumberStyle(), 0.5, ".5"),
        (["12\u202f000", "5"], NumberStyle(), 1234567, "1\u202f234\u202f567"),
        (["1,20,000", "5,000"], NumberStyle(), 12345678, "1,23,45,678"),
        (["-1.5"], NumberStyle(), -0.001, "0.0"),
        (["word"], NumberStyle(), 0.5, "0.5"),
    ],
)
def test_a_number_is_written_as_its_column_would(cells, style, value, expected):
    assert learn_number_format(arrow.strings(cells), style).write(value, 2) == expected


def test_every_format_is_learned_from_its_cells_and_read_back():
    rng = np.random.default_rng(0)
    marks = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
    signs = [("", "#", "-#"), ("$", "$#", "($#)"), ("€", "# €", "-# €"), ("%", "+#%", "-#%"), ("", "#", "#-")]
    for (mark, thousands), (unit, *templates), fewest in itertools.product(marks, signs, (0, 1, 3)):
        written, style = NumberFormat(mark, thousands, *templates, fewest), NumberStyle(mark, unit)
        values = [round(v, d % 4) for d, v in enumerate(rng.normal(size=60) * 10.0 ** rng.integers(0, 8, 60))]
        cells = arrow.strings(written.write(value, 3) for value in values)
        np.testing.assert_allclose(read_numbers(cells, style).values, values, rtol=1e-14)
        assert learn_number_format(cells, style) == written
