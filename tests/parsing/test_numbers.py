import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from oedpm import arrow
from oedpm.io.read.options import ReadOptions
from oedpm.parsing.number_blocks import read_number_columns
from oedpm.parsing.numbers import NumberStyle, StyleEvidence, read_numbers
from oedpm_cli.analysis.matrix import load_matrix


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("+5", 5),
        (".5", 0.5),
        ("5.", 5),
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1,234", 1234),
        ("1.234", 1.234),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("1 234,5", 1234.5),
        ("(1,234)", -1234),
        ("-$5", -5),
        ("$-5", -5),
        ("$ -", 0),
        ('="12"', 12),
        ("１２", 12),
        ("1,5e3", 1500),
        ("1e999", math.inf),
        ("-Infinity", -math.inf),
    ],
)
def test_a_cell_reads_the_same_among_numbers_and_among_words(cell, value):
    for neighbour in ("1", "word"):
        assert read_numbers(arrow.strings([cell, neighbour]), NumberStyle(unit="$")).values[0] == value


@pytest.mark.parametrize(
    "cell", ["12 EUR", "12k", "#DIV/0!", "1,2,3", "1-2", "--5", "(5", "0x1F", "<5", "1 2", "S01"]
)
def test_what_is_not_quite_a_number_is_stray(cell):
    numbers = read_numbers(arrow.strings([cell, "NA"]), NumberStyle())
    assert numbers.stray.tolist() == [True, False]


@pytest.mark.parametrize(
    ("content", "first_column", "is_guess"),
    [
        ('a,b\n"1,234",5\n999,7\n', [1234, 999], True),
        ('a,b\n"1,234",5.5\n999,7\n', [1234, 999], False),
        ("a;b\n1,234;5,5\n9;7\n", [1.234, 9], False),
        ("a;b\n1.234;5,5\n999;7\n", [1234, 999], False),
        ("a;b\n1.234;5\n999;7\n", [1234, 999], True),
        ("a;b\n1,234;5\n2,345;7\n", [1.234, 2.345], True),
        ('a,b\n7.125,5.5\n"7,5",7\n', [7.125, 7.5], True),
        ("a,b\n1.234,5\n9,7\n", [1.234, 9], False),
    ],
)
def test_three_digits_after_a_mark_are_settled_by_the_other_cells(cli, content, first_column, is_guess):
    loaded = load_matrix(cli.write("a.csv", content))
    assert_array_equal(loaded.X[:, 0], first_column)
    assert any("--decimal" in note for note in loaded.notes) == is_guess


def test_the_decimal_option_settles_it(cli):
    loaded = load_matrix(cli.write("a.csv", "a;b\n1.234;5\n999;7\n"), options=ReadOptions(decimal="."))
    assert_array_equal(loaded.X[:, 0], [1.234, 999])


def test_proof_at_the_end_of_the_file_counts_for_its_beginning(cli):
    loaded = load_matrix(cli.write("a.tsv", "a\tb\n" + "1.234\t5\n" * 300 + "2,5\t7\n"))
    assert_array_equal(loaded.X[[0, -1], 0], [1234, 2.5])


def test_bare_numbers_among_percentages_are_pointed_out(cli):
    loaded = load_matrix(cli.write("a.csv", "share\n5%\n0.07\n6%\n"))
    assert 'Column "share": took 1 bare number to be in "%"' in loaded.notes[0]


def test_a_second_unit_is_not_read_as_the_first(cli):
    loaded = load_matrix(cli.write("a.csv", "mass\n1 kg\n2 kg\n500 g\n6 kg\n"))
    assert_array_equal(loaded.X[:, 0], [1, 2, 2, 6])
    assert 'line 4, column "mass": "500 g" is not a number' in loaded.notes[0]


@pytest.mark.parametrize("seed", range(6))
def test_columns_read_in_blocks_as_they_do_alone(seed):
    rng = np.random.default_rng(seed)
    kinds = [["1", "20", ""], ["1.5", "NA", "-2e3"], ["1.234", "5"], ["1,234", "0,5"], ["$5", "**", "a", "7"]]
    kinds += [["2024-01-01"]] * (seed == 0)
    columns = [arrow.strings(rng.choice(kinds[rng.integers(len(kinds))], 9))[1:] for _ in range(40)]
    styles = [NumberStyle(mark) for mark in rng.choice([".", ","], 40).tolist()]
    evidence = [StyleEvidence() for _ in columns]
    together = list(read_number_columns(columns, styles, evidence))
    for column, style, numbers, gathered in zip(columns, styles, together, evidence, strict=True):
        alone = read_numbers(column, style, own := StyleEvidence())
        assert_array_equal(numbers.values, alone.values)
        assert_array_equal(numbers.stray, alone.stray)
        assert gathered == own
