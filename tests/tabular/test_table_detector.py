import datetime as dt
import decimal
import io
import logging
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from oedpm import OEDPM, TableDetector
from oedpm.errors import TableError, TableWarning


@pytest.fixture
def frame(orders):
    frame = pd.DataFrame(orders)
    frame["paid"] = frame.index % 3 == 0
    frame["day"] = pd.date_range("2024-01-01", periods=len(frame))
    frame.loc[[3, 90], "weight"] = np.nan
    frame.loc[5, "region"] = None
    return frame


def scored(frame, **parameters):
    return TableDetector(10, **parameters).fit(frame).score_table(frame)


def results_of(text):
    written = pd.read_csv(io.StringIO(text), engine="python")
    return written.loc[:, "outlier":].fillna({"reasons": ""})


@pytest.mark.parametrize("preset", ["paper", "plus"])
def test_it_equals_run_and_they_read_each_others_models(cli, frame, preset):
    frame.to_csv("a.csv", index=False)
    written = cli("run", "a.csv", "--preset", preset, "--save-model", "theirs", "-o", "-").stdout
    model = TableDetector(10, preset=preset).fit(frame)
    assert_frame_equal(model.score_table(frame), results_of(written), check_dtype=False, check_exact=True)
    assert_frame_equal(TableDetector.load("theirs").score_table(frame), model.score_table(frame))
    model.save("ours")
    assert cli("score", "ours", "a.csv", "-o", "-").stdout == written


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
@pytest.mark.parametrize("name", ["taxis", "penguins", "superstore"])
def test_it_equals_run_on_real_tables(cli, shared_dir, name):
    path = shared_dir / "cells" / "tables" / f"{name}.csv"
    expected = results_of(cli("run", path, "-o", "-").stdout)
    frame = pd.read_csv(path, engine="python")
    assert_frame_equal(scored(frame), expected, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame.convert_dtypes,
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype({"region": "category", "paid": "category"}),
        lambda frame: frame.astype({"items": pd.SparseDtype(int, 1), "price": str}),
        lambda frame: frame.assign(day=frame.day.dt.tz_localize("UTC")),
        lambda frame: frame.assign(day=frame.day.dt.to_period("D")),
        lambda frame: frame.assign(price=[decimal.Decimal(str(price)) for price in frame.price]),
        pa.Table.from_pandas,
        lambda frame: pa.concat_tables(map(pa.Table.from_pandas, (frame[:70], frame[70:]))),
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).cast({"region": pl.Categorical}),
        lambda frame: pa.table(pl.from_pandas(frame).cast({"region": pl.Categorical})),
    ],
)
def test_the_dtypes_and_the_library_do_not_matter(frame, convert):
    assert_frame_equal(scored(convert(frame)).drop(columns="reasons"), scored(frame).drop(columns="reasons"))


def test_columns_of_any_other_objects_are_carried_along(frame):
    n = len(frame)
    odd = frame.assign(
        nothing=None,
        lists=[[at, "a"] for at in range(n)],
        when=[dt.time(at % 24, at % 60) for at in range(n)],
        spans=pd.interval_range(0, n),
        waves=np.arange(n) * 1j,
        blobs=[bytes([255, at]) for at in range(n)],
    )
    assert scored(odd).severity.idxmax() == 17


def test_the_result_has_the_frames_index_and_the_frame_is_unchanged(frame):
    expected = scored(frame)
    frame.index = pd.MultiIndex.from_arrays([["a", "b"] * 100, [7] * 200], names=["x", "y"])
    before = frame.copy()
    assert_frame_equal(scored(frame), expected.set_axis(frame.index))
    assert_frame_equal(frame, before)


@pytest.mark.parametrize("labels", [[0, 1, 2], [("a", 1), ("a", 2), ("b", 1)], [1.5, None, dt.date.min]])
def test_columns_are_chosen_by_labels_of_any_type(frame, labels):
    frame = frame[["price", "weight", "items"]]
    relabelled = frame.set_axis(pd.Index(labels), axis=1)
    expected = scored(frame, exclude=["items"]).severity
    for choice in ({"exclude": [labels[2]]}, {"exclude": labels[2]}, {"columns": labels[:2]}):
        assert_array_equal(scored(relabelled, **choice).severity, expected)


def test_numbers_declared_categorical_are_categories(frame):
    model = TableDetector(10).fit(frame.assign(grade=pd.Categorical(frame.index % 4)))
    assert "grade (4 categories)" in model.summary()


def test_a_matrix_scores_as_it_does_in_the_numeric_class(X):
    assert_array_equal(TableDetector(10).fit(X).severity(X), OEDPM(10).fit(X).severity(X))


def test_its_methods_agree_on_any_rows_and_order_of_columns(frame):
    model = TableDetector(10).fit(frame)
    whole = model.score_table(frame)
    for rows in (slice(None), slice(17, 18), slice(0, 0)):
        part, expected = frame.iloc[rows, ::-1], whole.iloc[rows]
        assert_frame_equal(model.score_table(part), expected)
        assert_array_equal(model.predict(part), 1 - 2 * expected.outlier)
        assert_array_equal(model.decision_function(part) < 0, expected.outlier)
        assert_array_equal(model.severity(part), expected.severity)
        assert_array_equal(model.outlier_score(part), expected.outlier_score)
    contributions = pd.DataFrame(model.explain(frame), columns=frame.columns)
    assert contributions.loc[17].idxmax() == "price"
    assert not contributions[["order", "day"]].any(axis=None)


def test_it_clones_pickles_and_ends_a_pipeline(frame):
    model = TableDetector(10, exclude=["items"])
    pipeline = clone(make_pipeline(FunctionTransformer(lambda rows: rows.drop(columns="paid")), model))
    flags = pipeline.fit_predict(frame)
    assert flags[17] == -1
    assert pipeline[-1].columns_used_ == ["region", "weight", "price"]
    assert_array_equal(pickle.loads(pickle.dumps(pipeline[-1])).predict(frame), flags)
    with pytest.raises(NotFittedError):
        model.score_table(frame)


def test_a_notebook_shows_the_columns_as_text(frame):
    model = TableDetector(10)
    assert "not fitted" in model._repr_mimebundle_()["text/html"]
    shown = model.fit(frame.rename(columns={"price": "<b>price"}))._repr_mimebundle_()["text/html"]
    assert "&lt;b&gt;price" in shown and "order (id)" in shown


@pytest.mark.parametrize(
    ("parameters", "change", "message"),
    [
        ({"columns": ["prize"]}, None, 'no column "prize" .`columns`.. Did you mean "price"'),
        ({"columns": []}, None, "columns is empty"),
        ({"label": "region"}, None, "`outlier_value`"),
        ({"decimal": "comma"}, None, "decimal must be"),
        ({}, lambda frame: frame[["order"]], "Choose some with `columns`.$"),
        ({}, lambda frame: frame.price, "must be a DataFrame"),
        ({}, lambda frame: frame[[]], "no columns"),
        ({}, lambda frame: pl.from_pandas(frame).lazy(), "collect"),
    ],
)
def test_errors_name_parameters_and_no_flags(frame, parameters, change, message):
    with pytest.raises(ValueError, match=message) as raised:
        TableDetector(10, **parameters).fit(change(frame) if change else frame)
    assert "--" not in str(raised.value)


def test_a_missing_column_is_named(frame):
    with pytest.raises(TableError, match='lacks 1 column that the model needs: "price"'):
        TableDetector(10).fit(frame).predict(frame.drop(columns="price"))


def test_notes_are_warnings_at_the_callers_line_and_blanks_are_only_logged(frame, caplog):
    frame["price"] = frame.price.astype(object).mask(frame.index == 40, "see note")
    with pytest.warns(TableWarning, match="`no_label=True`"):
        model = TableDetector(10).fit(frame.assign(label=frame.index == 17))
    with caplog.at_level(logging.INFO, "oedpm"), pytest.warns(TableWarning) as caught:
        model.score_table(frame)
    [warning] = caught
    assert 'position 40, column "price": "see note"' in str(warning.message)
    assert warning.filename == __file__
    assert "weight (2)" in caplog.text


def test_the_numeric_class_saves_a_table_model_whole(cli, orders):
    written = cli("run", cli.write("a.csv", orders), "--save-model", "first", "-o", "-").stdout
    OEDPM.load("first").save("second")
    assert cli("score", "second", "a.csv", "-o", "-").stdout == written


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
def test_a_path_gives_what_its_rows_do(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "sales.csv"
    rows = pd.DataFrame({"shop": rng.choice(["north", "south"], 200), "sales": rng.integers(50, 150, 200)})
    path.write_text("Sales in May\n\n" + rows.to_csv(index=False, lineterminator="\n"), encoding="utf-8")
    from_path, from_rows = TableDetector(10).fit(path), TableDetector(10).fit(rows)
    pd.testing.assert_frame_equal(from_path.score_table(str(path)), from_rows.score_table(rows))
    for method in ("predict", "explain"):
        np.testing.assert_array_equal(getattr(from_path, method)(path), getattr(from_rows, method)(rows))
