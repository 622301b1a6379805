import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics.pairwise import cosine_similarity

from oedpm import OEDPM, Review, TableDetector
from oedpm.pyod import OEDPM as PyodOEDPM
from oedpm.review.ranking import gaussian_process, queue
from oedpm.review.ranking.learned import LearnedRanking
from oedpm.review.ranking.space import RowSpace, ScoredRows
from oedpm.settings import PRESETS
from oedpm.stored import from_stored, to_stored

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def task():
    """The 30 wanted rows are mildly odd. 60 others are far stranger."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((1500, 4))
    X[:30] = [3.5, 3.5, 0, 0] + 0.3 * X[:30]
    X[30:90, 2:] += 9 + 3 * np.abs(X[30:90, :2])
    return X, np.arange(len(X)) < 30


@pytest.fixture(scope="module")
def model(task):
    return OEDPM(20, random_state=0).fit(task[0])


def read(review, wanted, n_rounds=5):
    for _ in range(n_rounds):
        rows = review.next(10)
        review.answer(rows, wanted[rows])
    return list(review.answers)


def plain_rows(X):
    return ScoredRows(X, np.zeros((len(X), 0), bool), np.abs(X).max(axis=1))


@pytest.mark.parametrize("preset", PRESETS)
def test_answers_lead_past_stranger_rows_to_the_wanted_ones(task, preset):
    X, wanted = task
    model = OEDPM(20, preset=preset, random_state=0).fit(X)
    shown = read(Review(model, X), wanted)
    assert len(shown) == 50
    assert wanted[shown].sum() >= 27 > wanted[np.argsort(-model.severity(X))[:50]].sum()


def test_before_any_answer_the_order_is_that_of_severity(task, model):
    review, severity = Review(model, task[0]), model.severity(task[0])
    assert (np.diff(review.scores()[np.argsort(severity)]) >= 0).all()
    assert review.next().tolist() == [severity.argmax()]


def test_the_pyod_class_gives_the_same_review(task, model):
    other = PyodOEDPM(n_estimators=20, random_state=0).fit(task[0])
    assert_array_equal(Review(other, task[0]).next(5), Review(model, task[0]).next(5))


@pytest.mark.parametrize("answer", [True, False])
def test_answers_of_one_kind_move_their_like_that_way(task, model, answer):
    review = Review(model, task[0])
    before = review.scores()
    review.answer([0, 1, 2], answer)
    change = review.scores() - before
    assert change[3:30].min() > 0.4 if answer else change[3:30].max() < -0.05


def test_every_row_comes_once_and_then_none(task, model):
    review = Review(model, task[0][:450])
    review.skip([7])
    first = review.next(420)
    review.answer(first, 0)
    review.answer(last := review.next(1000), 1)
    assert sorted([*first, *last, 7]) == list(range(450))
    assert review.next(3).tolist() == []


def test_an_answer_can_be_replaced_or_undone(task, model):
    review, other = Review(model, task[0]), Review(model, task[0])
    review.answer([3, 40, 41], [False, False, True])
    review.answer(3, True)
    review.undo(41)
    other.answer([3, 40], [1, 0])
    assert_allclose(review.scores(), other.scores(), atol=1e-6)
    assert_array_equal(review.next(5), other.next(5))


@pytest.mark.parametrize(
    ("rows", "answers"),
    [
        ([-1], [1]),
        ([1500], [1]),
        ([0.5], [1]),
        ([True], [1]),
        ([0, 1], [1]),
        ([0], [-1]),
        ([0], ["no"]),
        ([0], [np.nan]),
    ],
)
def test_a_wrong_answer_is_refused_and_changes_nothing(task, model, rows, answers):
    review = Review(model, task[0])
    with pytest.raises(ValueError, match="rows must|is_outlier"):
        review.answer(rows, answers)
    assert review.answers == {}


def test_an_unfitted_model_is_refused(task):
    with pytest.raises(ValueError, match="Fit it first"):
        Review(OEDPM(), task[0])


@pytest.mark.parametrize(
    "values", [[1.0, 1.0, 1.0], [0, 1e-300, 2e-300, 1e300], [-1.7e308, 1.7e308, 0.0], [0, 5e-324, 1e-323]]
)
def test_awkward_values_give_finite_scores(values):
    X = np.tile(np.array(values)[:, None], 2)
    review = Review(OEDPM(5, random_state=0).fit(X), X)
    review.answer([0, 1], [True, False])
    assert np.isfinite(review.scores()).all()
    assert review.next().tolist()[0] >= 2


@pytest.mark.parametrize("n_columns", [1, 5, 300])
def test_priority_is_the_posterior_mean_of_the_stated_covariance(n_columns):
    rows = plain_rows(np.random.default_rng(0).standard_normal((200, n_columns)))
    space = RowSpace.fit(rows)
    points, answers = space.points(rows), np.arange(150) % 3 == 0
    fitted = gaussian_process.GaussianProcess(points.take(slice(150)), answers, space).mean
    relevance = fitted.covariance.relevance / fitted.covariance.relevance.mean()
    gaps = np.abs(points.steps[:, :, None].astype(float) - fitted.examples[:, None]).clip(max=20)
    distance = np.tensordot(relevance, gaps, 1)
    expected = 0.05 + np.exp(-distance / (0.3 * space.spacing)) + 0.5 * (1 - distance / (20 * n_columns))
    expected += 0.4 * cosine_similarity(points.steps.T - 128.0, fitted.examples.T - 128.0)
    assert_allclose(fitted.covariance(points.steps, fitted.examples), expected, atol=1e-5)
    assert_allclose(fitted.priority(points), points.prior + expected @ fitted.weights, atol=1e-3)


def test_the_column_in_which_the_wanted_rows_agree_counts_most_and_a_constant_one_does_not():
    X = np.random.default_rng(0).standard_normal((500, 6))
    X[:, 5] = 1
    rows = plain_rows(X)
    relevance = LearnedRanking.fit(rows, rows, X[:, 2] > 1.8).mean.covariance.relevance
    assert relevance[2] > 2 * np.delete(relevance, 2).max()


def test_past_the_limit_the_rarer_answer_is_kept(monkeypatch):
    monkeypatch.setattr(gaussian_process, "MAX_EXAMPLES", 20)
    rows = plain_rows(np.random.default_rng(0).standard_normal((300, 6)))
    ranking = LearnedRanking.fit(rows, rows, np.arange(300) < 5)
    assert len(ranking.mean.weights) == 20
    assert ranking.priority(rows)[:5].min() > 0.7


def test_a_large_table_is_reviewed_as_well_without_ranking_every_row(task, model, monkeypatch):
    for name, value in {"_WORK_PER_STEP": 1, "_LEADING_ROWS": 500, "_NEIGHBOURS": 50}.items():
        monkeypatch.setattr(queue, name, value)
    monkeypatch.setattr(queue.CandidateQueue, "update_all", None)
    assert task[1][read(Review(model, task[0]), task[1])].sum() >= 27


def test_categories_and_blanks_are_learned_and_a_saved_model_ranks_new_rows(tmp_path):
    def month(seed):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame(
            {"shop": rng.choice(list("abcd"), 400), "x": rng.normal(size=400), "y": rng.normal(size=400)}
        )
        frame.loc[rng.random(400) < 0.2, "x"] = np.nan
        return frame, ((frame["shop"] == "c") & frame["x"].isna()).to_numpy()

    (frame, wanted), (later, later_wanted) = month(0), month(1)
    review = Review(TableDetector(10).fit(frame), frame)
    review.answer(np.arange(150), wanted[:150])
    review.save(tmp_path / "m.oedpm")
    loaded = TableDetector.load(tmp_path / "m.oedpm")
    assert_allclose(loaded.score_table(frame)["priority"], review.scores(), atol=1e-6)
    priority = loaded.score_table(later)["priority"].to_numpy()
    assert later_wanted[np.argsort(-priority)[: later_wanted.sum()]].mean() > 0.9
    assert_allclose(loaded.score_table(later[5:6])["priority"], priority[5], atol=1e-5)


@pytest.mark.parametrize(
    "damage",
    [
        {"spacing": 0.0},
        {"weights": np.ones(2)},
        {"blank_columns": np.array([9])},
        {"ranks": None},
        {"relevance": np.zeros(5, np.int64)},
    ],
)
def test_a_damaged_stored_ranking_is_refused(damage):
    rows = plain_rows(np.eye(5))
    stored, sizes = (
        to_stored(LearnedRanking.fit(rows, rows, np.arange(5) < 2)),
        {"n_features": 5, "n_columns": 0},
    )
    assert from_stored(LearnedRanking, stored, sizes).n_answers == 5
    with pytest.raises(ValueError, match="not"):
        from_stored(LearnedRanking, stored | damage, sizes)
