import hashlib
import itertools
import json
import pickle
import struct
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from oedpm import OEDPM
from oedpm.model_file import ModelFileError
from oedpm.settings import PRESETS

FIXTURES = Path(__file__).parent / "fixtures"
PREAMBLE = struct.Struct("<8sIQQ32s")


@pytest.fixture(scope="module")
def saved(X, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.oedpm"
    OEDPM(3).fit(X[:60]).save(path)
    return path.read_bytes(), path


def load_bytes(content, path):
    path.write_bytes(content)
    return OEDPM.load(path)


@pytest.mark.filterwarnings("ignore::oedpm.errors.IgnoredParameterWarning")
def test_a_loaded_model_gives_exactly_the_same_answers(X, any_variant, tmp_path):
    frame = pd.DataFrame(X, columns=list("abcdeü"))
    model = OEDPM(np.int64(10), phi=np.float64(0.2), random_state=7, **any_variant).fit(frame)
    model.save(tmp_path / "first")
    OEDPM.load(tmp_path / "first").save(tmp_path / "second")
    loaded = OEDPM.load(tmp_path / "second")
    assert loaded.get_params() == model.get_params()
    assert list(loaded.feature_names_in_) == list(frame)
    for method in ("predict", "decision_function", "outlier_score", "severity", "explain"):
        assert_array_equal(getattr(loaded, method)(frame), getattr(model, method)(frame))


def test_a_saved_model_keeps_its_cut_when_the_automatic_rule_changes(X, tmp_path, monkeypatch):
    model = OEDPM(10, preset="plus").fit(X)
    model.save(tmp_path / "model")
    flagged = model.predict(X)
    monkeypatch.setattr("oedpm.ensemble.plus.cut.plus_limit", lambda *_: -5.0)
    assert_array_equal(OEDPM.load(tmp_path / "model").predict(X), flagged)


@pytest.mark.parametrize("preset", ["paper", "plus"])
def test_models_of_format_1_still_open(preset):
    expected = json.loads((FIXTURES / "format-1.json").read_text(encoding="utf-8"))
    model, rows = OEDPM.load(FIXTURES / f"format-1-{preset}.oedpm"), np.array(expected["rows"])
    for method, values in expected[preset].items():
        assert_allclose(getattr(model, method)(rows), values, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda good: b"", "not an oedpm model"),
        (lambda good: b"a,b\n1,2\n", "not an oedpm model"),
        (lambda good: pickle.dumps({"a": 1}), "not an oedpm model"),
        (lambda good: good[:20], "truncated"),
        (lambda good: good[:-1], "truncated: 1 bytes"),
        (lambda good: good + b"\0", "damaged"),
        (lambda good: good[:8] + b"\x63" + good[9:], "format 99, newer .* Upgrade"),
        (lambda good: good[:20] + b"\xff" * 8 + good[28:], "damaged"),
    ],
)
def test_a_file_that_is_no_sound_model_is_refused_by_name(saved, change, message):
    with pytest.raises(ModelFileError, match=f"model.oedpm .*{message}"):
        load_bytes(change(saved[0]), saved[1])


@settings(max_examples=300)
@given(st.data())
def test_no_damaged_byte_goes_unnoticed(saved, data):
    content = bytearray(saved[0])
    at = data.draw(st.integers(0, 80) | st.integers(0, len(content) - 1))
    content[at] ^= data.draw(st.integers(1, 255))
    with pytest.raises(ModelFileError):
        load_bytes(content[: data.draw(st.just(None) | st.integers(0, len(content)))], saved[1])


def resealed(good, change):
    magic, version, header_size, _, _ = PREAMBLE.unpack_from(good)
    header, body = (
        json.loads(good[PREAMBLE.size :][:header_size]),
        bytearray(good[PREAMBLE.size + header_size :]),
    )
    change(header, body)
    text = json.dumps(header).encode()
    return (
        PREAMBLE.pack(magic, version, len(text), len(body), hashlib.sha256(text + body).digest())
        + text
        + body
    )


@pytest.mark.parametrize("cell", range(15))
def test_a_wrong_layout_under_a_right_checksum_never_reaches_the_kernels(saved, cell):
    def change(header, body):
        offset = 0
        for name, dtype, shape in header["arrays"]:
            if name == "ensemble.layout":
                struct.pack_into("<q", body, offset + 8 * cell, 1000)
            offset += np.prod(shape) * int(dtype[2])

    with pytest.raises(ModelFileError, match="do not fit"):
        load_bytes(resealed(saved[0], change), saved[1])


@pytest.mark.parametrize(
    ("array", "value"),
    [
        ("ensemble.layout", 1000),
        ("ensemble.terms", np.nan),
        ("gross_errors.judged", 1000),
        ("gross_errors.predictors", -1),
        ("gross_errors.values.growth", 1),
        ("gross_errors.residuals.first", 0),
        ("unskewing.scale", 0),
        ("corrections.fingerprints", 2**40),
        ("corrections.gaps", np.inf),
    ],
)
def test_a_wrong_array_of_the_plus_preset_under_a_right_checksum_is_refused(X, tmp_path, array, value):
    OEDPM(3, preset="plus").fit(X[:120]).save(path := tmp_path / "model")

    def change(header, body):
        offset = 0
        for name, dtype, shape in header["arrays"]:
            if name == f"blend.{array}":
                np.frombuffer(body, dtype, 1, offset)[0] = value
            offset += np.prod(shape) * int(dtype[2])

    with pytest.raises(ModelFileError, match="do not fit"):
        load_bytes(resealed(path.read_bytes(), change), path)


JUNK = [None, -1, 0, 2, 10**30, 0.5, "|O", "<f4", [], [1], [2, 3], {}]


def places_in(value, path=()):
    """Every path into a header. Of the list of arrays, a few entries are enough."""
    keys = list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else []
    for key in keys[::5] if path == ("arrays",) else keys:
        yield (*path, key)
        yield from places_in(value[key], (*path, key))


@pytest.mark.parametrize("preset", PRESETS)
def test_a_wrong_header_under_a_right_checksum_is_refused_or_harmless(X, tmp_path, preset):
    OEDPM(3, preset=preset).fit(X[:120]).save(path := tmp_path / "model")
    good, places, opened = path.read_bytes(), [], set()
    resealed(good, lambda header, _: places.extend(places_in(header)))
    for place, junk in itertools.product(places, JUNK):

        def change(header, _, place=place, junk=junk):
            reduce(getitem, place[:-1], header)[place[-1]] = junk

        try:
            model = load_bytes(resealed(good, change), path)
        except ModelFileError:
            continue
        opened.add(place)
        assert np.isfinite(model.decision_function(X[:20])).all(), (place, junk)
    assert {("written_by",), ("settings", "seed")} <= opened
    assert not {("arrays",), ("settings", "preset"), ("settings", "n_estimators")} & opened
