import numpy as np
import pytest

from oedpm import arrow
from oedpm.parsing.missing import MISSING, find_missing_codes, is_code_shaped, is_missing
from oedpm.parsing.numbers import NumberStyle, read_numbers


@pytest.mark.parametrize("word", sorted(MISSING))
def test_a_word_for_missing_is_a_gap_among_numbers_in_any_case(word):
    cells = [word, word.upper(), f" {word.title()} "]
    assert all(map(is_missing, cells))
    for cell in cells:
        numbers = read_numbers(arrow.strings([cell, "1"]), NumberStyle())
        assert np.isnan(numbers.values[0]) and not numbers.stray.any()


@pytest.mark.parametrize("value", [-999, 9999, 8888, 999.9, -9, 65535, 1e20, 1234, 998, 1000, 9989])
def test_the_test_of_a_number_agrees_with_the_search_of_a_column(value):
    column = np.append(np.arange(30.0), [value] * 5)
    assert is_code_shaped(value) == (value not in (1234, 998, 1000, 9989))
    assert find_missing_codes(column) == ((value,) if is_code_shaped(value) else ())
