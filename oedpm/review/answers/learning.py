"""Learn from a table's answered rows in one pass, without holding the table in memory."""

from collections.abc import Callable, Iterable

import numpy as np

from oedpm.review.answers.matches import AnsweredRows
from oedpm.review.ranking.learned import LearnedRanking
from oedpm.review.ranking.sampling import RowSample
from oedpm.review.ranking.space import ScoredRows


def learn_ranking(
    batches: Iterable[ScoredRows], n_features: int, answered: AnsweredRows, advance: Callable[[int], object]
) -> LearnedRanking:
    """The ranking that a `Review` of all these rows has after the answers. `advance` counts rows."""
    sample, parts, start = RowSample(n_features), [], 0
    for rows in batches:
        sample.add(rows)
        parts.append(rows.take(np.flatnonzero(answered.within(start, len(rows.X)) >= 0)))
        start += len(rows.X)
        advance(len(rows.X))
    in_order_of_answering = np.argsort(np.argsort(answered.rows))
    return LearnedRanking.fit(
        sample.rows(), ScoredRows.joined(parts).take(in_order_of_answering), answered.is_outlier
    )
