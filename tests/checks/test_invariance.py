"""Findings follow from a table's content alone, and rules are plain data."""

import dataclasses
import pickle

import numpy as np
import pytest

from benchmarks.cells import read_text
from oedpm import check, threads
from oedpm.checks import sample
from oedpm.io import frames
from tests.checks.tables import checked, sound_orders
from tests.checks.truth.planting import with_mistakes


@pytest.fixture(scope="module", params=["orders", "penguins"])
def frame(request):
    """Its rows have no order."""
    if request.param == "orders":
        sound = sound_orders(400)
    else:
        sound = read_text(request.getfixturevalue("shared_dir") / f"cells/tables/{request.param}.csv")
    return with_mistakes(sound, 0).sample(frac=1, random_state=0, ignore_index=True)


def verdicts(frame):
    """What is said of each cell, named by its row's label. Which of two rows is the repeat is left open."""
    found = check(frame)
    assert len(found) > 10
    found = found[~found.kind.isin(["duplicate", "key"])].assign(row=lambda own: frame.index[own.row - 1])
    return sorted(found[["row", "column", "message", "suggestion", "level", "strength"]].values.tolist())


def test_the_order_of_the_columns_changes_nothing(frame):
    assert check(frame[frame.columns[::-1]]).equals(check(frame))


@pytest.mark.parametrize("sample_rows", [30_000, 300], ids=["whole", "sampled"])
def test_the_order_of_the_rows_changes_nothing(frame, sample_rows, monkeypatch):
    monkeypatch.setattr(sample, "SAMPLE_ROWS", sample_rows)
    frame = frame.drop_duplicates()
    assert verdicts(frame.sample(frac=1, random_state=1)) == verdicts(frame)


@pytest.mark.parametrize("n_threads", [1, 4])
def test_the_size_of_the_batches_and_the_number_of_threads_change_nothing(frame, n_threads, monkeypatch):
    whole = check(frame)
    monkeypatch.setattr(frames, "rows_per_batch", lambda _: 97)
    monkeypatch.setattr(threads, "thread_count", lambda _: n_threads)
    assert check(frame).equals(whole)


def test_repeats_are_the_same_if_their_hashes_lie_in_a_file_and_are_sorted_in_parts(monkeypatch):
    frame = sound_orders(400).iloc[[*range(400), 3, 150, 150, 399]]
    whole = check(frame)
    monkeypatch.setattr("oedpm.io.spool._MEMORY_BYTES", 100)
    monkeypatch.setattr("oedpm.checks.rules.tables.repeats._SORTED_AT_ONCE", 60)
    assert whole.row[whole.kind == "duplicate"].tolist() == [401, 402, 403, 404]
    assert check(frame).equals(whole)


def test_findings_are_the_same_whether_equal_texts_are_tested_once_or_each(frame, monkeypatch):
    once = check(frame)
    monkeypatch.setattr("oedpm.checks.cells._PROBED_CELLS", 1)
    monkeypatch.setattr("oedpm.checks.cells._NEARLY_ALL_PROBED", 0)
    assert check(frame).equals(once)


def parts_of(value):
    yield value
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from parts_of(part)


def test_rules_hold_no_function_and_do_not_grow_with_the_sample():
    few, many = (checked(sound_orders(n_rows)).rules.rules for n_rows in (1_000, 8_000))
    parts = list(parts_of(many))
    assert not [part for part in parts if callable(part)]
    assert max(len(part) for part in parts if isinstance(part, np.ndarray | tuple | dict)) < 4_000
    assert len(pickle.dumps(many)) < 2 * len(pickle.dumps(few))


def test_pickled_rules_find_their_columns_by_name(frame):
    rules = checked(frame).rules
    found = check(frame, rules=rules)
    assert len(found) > 10
    assert check(frame[frame.columns[::-1]], rules=pickle.loads(pickle.dumps(rules))).equals(found)
