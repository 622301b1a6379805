"""A scikit-learn outlier detector for tables of mixed columns."""

import html
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from sklearn.utils.validation import check_is_fitted

from oedpm.columns.plan import ColumnChoices
from oedpm.decision.scores import Scores
from oedpm.errors import TableError, TableWarning, warn_caller
from oedpm.estimator import OEDPM
from oedpm.io.frames import header_of
from oedpm.io.table import Table
from oedpm.io.tables import opened_table
from oedpm.settings import ErrorRate
from oedpm.tabular.error_rates import alpha_for, at_alpha, error_rate_notes
from oedpm.tabular.facts import column_facts, model_fact
from oedpm.tabular.model import TableModel
from oedpm.tabular.scoring import ScoredBatch, TableScorer


class TableDetector(OEDPM):
    """Finds the odd rows of a DataFrame, with the column handling and the reasons of `oedpm run`.

    Numbers and categories are modelled; ids, dates and free text are left out; blanks are allowed. Every
    method takes a pandas or polars DataFrame, a pyarrow Table, a 2-D array or the path of a file, and finds
    columns by name.

    Parameters
    ----------
    n_estimators, phi, rule, covariance_type, n_components, standardize, preset, random_state, n_jobs, alpha
        As for `oedpm.OEDPM`.
    columns : list of column labels or None, default=None
        Model only these.
    exclude : list of column labels or None, default=None
        Do not model these.
    label : column label or None, default=None
        Known answers, which are kept from the detector. None takes a column whose name says that it is one.
    no_label : bool, default=False
        Take no column as the label, whatever its name.
    outlier_value : object or None, default=None
        The label's value that marks an outlier, if it has more than two.
    keep_codes : bool, default=False
        Take values such as -999 as they are, and never for codes for missing.
    decimal : {".", ","} or None, default=None
        The decimal mark of numbers that are held as text, where "1,234" could be read in two ways.

    Attributes
    ----------
    columns_used_ : list of str
    columns_not_used_ : dict
        The reason for leaving out each other column. Empty in a loaded model.
    notes_ : list of str
        How the training table was read. Each is also issued as a `oedpm.errors.TableWarning`.
    model_ : oedpm.tabular.model.TableModel
    detector_, offset_, n_features_in_, feature_names_in_
        As for `oedpm.OEDPM`. The last two describe the table's columns, modelled or not.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from oedpm import TableDetector
    >>> rng = np.random.default_rng(0)
    >>> frame = pd.DataFrame({"shop": rng.choice(["north", "south"], 300), "sales": rng.normal(90, 9, 300)})
    >>> frame.loc[17, "sales"] = 900
    >>> int(TableDetector().fit(frame).score_table(frame)["severity"].idxmax())
    17
    """

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        phi: float = 0.1,
        rule: str | None = None,
        covariance_type: str = "diag",
        n_components: int = 30,
        standardize: bool = True,
        preset: str = "paper",
        random_state: Any = 0,
        n_jobs: int | None = None,
        alpha: float = 0.01,
        columns: Any = None,
        exclude: Any = None,
        label: Any = None,
        no_label: bool = False,
        outlier_value: Any = None,
        keep_codes: bool = False,
        decimal: str | None = None,
    ) -> None:
        super().__init__(
            n_estimators,
            phi=phi,
            rule=rule,
            covariance_type=covariance_type,
            n_components=n_components,
            standardize=standardize,
            preset=preset,
            random_state=random_state,
            n_jobs=n_jobs,
            alpha=alpha,
        )
        self.columns = columns
        self.exclude = exclude
        self.label = label
        self.no_label = no_label
        self.outlier_value = outlier_value
        self.keep_codes = keep_codes
        self.decimal = decimal

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose the columns of the table X, and fit to its rows. `y` is ignored."""
        settings = self._settings()
        with self._opened(X) as table:
            if table.is_matrix and table.n_rows == 1:
                raise TableError("X has 1 sample, and at least 2 rows are needed.")
            self._adopt_table_model(
                TableModel.fit(table, self._choices(X, table), settings, self.decimal, self.n_jobs)
            )
        if not table.has_header or not all(isinstance(label, str) for label in _labels(X, table)):
            del self.feature_names_in_
        elif isinstance(X, pd.DataFrame):
            self.feature_names_in_ = np.array(X.columns, dtype=object)
        self.notes_ = list(table.notes.values())
        _warn(self.notes_)
        self._warn_if_reference_is_small(self.detector_)
        return self

    def score_table(self, X: Any, *, alpha: float | None = None, fdr: float | None = None) -> pd.DataFrame:
        """The columns that `oedpm run -o` adds, for each row of X.

        Parameters
        ----------
        X : table
        alpha : float or None
            With the preset "novelty", flag p-values up to this, whatever the model's own alpha.
        fdr : float or None
            Or hold the expected share of sound rows among the flagged rows of X to this.

        Returns
        -------
        DataFrame
            With the index of X, if it has one, and the columns `outlier` (0 or 1), `outlier_score`,
            `severity` and `reasons`; with the preset "novelty" also `p_value`.
        """
        rate = ErrorRate(alpha, fdr)
        with self._scorer(X) as first:
            model = at_alpha(first.model, alpha_for(first.model, rate, first.full_tally))
            scorer = TableScorer(model, first.table, self.n_jobs)
            schema = pa.schema(scorer.result_fields)
            parts = [
                pa.record_batch(scorer.result_columns(own), schema=schema) for own in self._scored(scorer)
            ]
        _warn(error_rate_notes(model, rate, scorer.tally))
        result = pa.Table.from_batches(parts, schema).to_pandas()
        return result.set_axis(X.index) if isinstance(X, pd.DataFrame) else result

    def explain(self, X: Any) -> np.ndarray:
        """Each column's contribution to each row's severity, in the shape of X; 0 for one not modelled."""
        with self._scorer(X) as scorer:
            features, width = scorer.model.plan.features, len(scorer.table.names)
            starts = np.cumsum([0, *(len(feature.names) for feature in features[:-1])])
            modelled = [scorer.encoder.position[feature.column] for feature in features]
            parts = [np.zeros((0, width))]
            for encoded, *_ in self._scored(scorer):
                contributions = self.detector_.explain(encoded.X).contributions
                parts.append(np.zeros((len(contributions), width)))
                parts[-1][:, modelled] = np.maximum.reduceat(contributions, starts, axis=1)
        return np.vstack(parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to a file that `load` and `oedpm score` read. It holds no pickle."""
        check_is_fitted(self, "model_")
        self.model_.save(path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model written by `save`, by `OEDPM.save` or at the command line."""
        model = TableModel.load(path)
        loaded = cls._with_settings(model.detector.settings)
        loaded._adopt_table_model(model)
        loaded.notes_ = []
        return loaded

    def summary(self) -> str:
        """The columns and the settings of the fitted model, in words."""
        return "\n".join(f"{heading:<9} {text}" for heading, text in self._facts())

    def _facts(self) -> list[tuple[str, str]]:
        check_is_fitted(self, "model_")
        facts = [*column_facts(self.model_.plan), ("Model", model_fact(self.detector_.settings))]
        if label := self.model_.plan.label:
            facts.insert(-1, ("Label", f"{label.column}, kept from the detector"))
        return facts + [("Note", text) for text in self.notes_]

    def _repr_html_(self) -> str:
        if not hasattr(self, "model_"):
            return f"<code>{html.escape(repr(self))}</code>, not fitted"
        rows = "".join(
            f'<tr><th style="text-align:left">{heading}</th><td style="text-align:left">{html.escape(text)}'
            "</td></tr>"
            for heading, text in self._facts()
        )
        return f"<code>{html.escape(repr(self))}</code><table>{rows}</table>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags

    def _choices(self, X: Any, table: Table) -> ColumnChoices:
        if self.no_label and (self.label is not None or self.outlier_value is not None):
            raise ValueError("no_label cannot go with label or outlier_value. Give one or the other.")
        labels = _labels(X, table)

        def names(wanted: Any) -> list[str]:
            is_one = not isinstance(wanted, Iterable) or isinstance(wanted, str | tuple) and wanted in labels
            return [
                name
                for one in (
                    [] if wanted is None else [wanted] if is_one or isinstance(wanted, str) else wanted
                )
                # A label that the table lacks is passed on, to be refused with the nearest name.
                for name in [n for n, own in zip(table.names, labels, strict=True) if own == one]
                or [header_of(one)]
            ]

        columns = names(self.columns)
        if self.columns is not None and not columns:
            raise ValueError("columns is empty. Name some, or pass None to have them chosen.")
        return ColumnChoices(
            columns=columns,
            exclude=names(self.exclude),
            label=None if self.label is None else names([self.label])[0],
            no_label=self.no_label,
            keep_codes=self.keep_codes,
            outlier_value=None if self.outlier_value is None else str(self.outlier_value),
        )

    def _adopt_table_model(self, model: TableModel) -> None:
        self.model_ = model
        self._adopt(model.detector)
        self.columns_used_ = [feature.column for feature in model.plan.features]
        self.columns_not_used_ = dict(model.plan.unused)
        self.n_features_in_ = len(model.plan.all_columns)
        self.feature_names_in_ = np.array(model.plan.all_columns, dtype=object)

    def _opened(self, X: Any) -> AbstractContextManager[Table]:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.', ',' or None; got {self.decimal!r}.")
        return opened_table(X, "X", decimal=self.decimal)

    @contextmanager
    def _scorer(self, X: Any) -> Iterator[TableScorer]:
        check_is_fitted(self, "model_")
        with self._opened(X) as table:
            try:
                model = self.model_.matched(table, self.decimal)
            except TableError as error:
                if not table.is_matrix or len(table.names) == self.n_features_in_:
                    raise
                raise TableError(  # in the words that scikit-learn's checks look for
                    f"X has {len(table.names)} features, but {type(self).__name__} is expecting "
                    f"{self.n_features_in_} features as input. {error}"
                ) from None
            yield TableScorer(model, table, self.n_jobs)

    def _scored(self, scorer: TableScorer) -> Iterator[ScoredBatch]:
        """The scorer's batches, and after the last its notes. Blanks are ordinary, and only logged."""
        yield from scorer
        notes = [text for text in scorer.notes() if text not in self.notes_]
        if scorer.encoder.counts("empty"):
            logging.getLogger("oedpm").info(notes.pop())
        _warn(notes)

    def _scores(self, X: Any) -> Scores:
        with self._scorer(X) as scorer:
            parts = [part.scores for part in self._scored(scorer)]
        return Scores.joined(parts or [self.detector_.score(np.empty((0, self.detector_.n_features)))])


def _labels(X: Any, table: Table) -> list[Any]:
    """The columns as the caller names them."""
    if isinstance(X, pd.DataFrame):
        return list(X.columns)
    return list(table.headers if table.has_header else range(len(table.headers)))


def _warn(notes: list[str]) -> None:
    for text in notes:
        warn_caller(text, TableWarning)
