"""Learn the formulas that a sample obeys: confirm candidates, and prefer those with the fewest breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from oedpm.checks.rules.base import FEW, FEWEST_ROWS, MOST_BROKEN_SHARE, most_exceptions
from oedpm.checks.rules.exceptions import explaining_categories
from oedpm.checks.rules.relations.expressions import Estimate
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.rules.relations.formula_candidates import candidates
from oedpm.checks.sample import Sample

MOST_COLUMNS = 40
MOST_FORMULAS = 60
_MOST_TRIED = 1_000
_RARE_SHARE = 0.04
_MOST_CHANCE_RATIO = 0.25  # of the rows that break a formula, to those that do once a column is shuffled
_FEWEST_BY_SHUFFLING = 8  # rows; with fewer, one of the many formulas that are tried may hold by luck
_LEAST_TELLING_RATIO = 3  # rows that keep it with a result clearly not 0, to rows that break it
_FEWEST_RESULTS = 3  # distinct ones; many a formula gives a column of 0 and 1
# Of the results' range: how much the rounding of the terms may leave open, and the usual miss.
_MOST_SLACK, _MOST_MISS, _NOISE = 0.05, 0.02, 1e-6
_FEWEST_ROUNDED_RESULTS = 10  # distinct ones; fewer must be met exactly
_LEAST_ROUNDED_SHARE, _FEWEST_ROUNDED = 0.2, 15  # in each direction; distinct results
_ROUNDED_SHARE = 0.02  # of the rows
_MOST_BROKEN_DEFAULTS = 0.006  # one column is often another, or that plus a constant, only by default
_HABIT_SHARE = 0.6
_FEWEST_RESCALED = 20  # values; with fewer, as in guests = 2 x rooms, a formula is a tariff with exceptions
_NEAR_MISS, _SLIGHT_MISS = 0.01, 0.001  # of the result


@dataclass(frozen=True)
class _Found:
    rule: Formula
    is_broken: np.ndarray
    is_kept: np.ndarray


def learn(sample: Sample) -> Iterator[Formula]:
    """The formulas among the first `MOST_COLUMNS` columns of quantities, the shortest first."""
    quantities = [column for column in sample.numbers if column.is_amount or column.is_time]
    columns = sample.first(quantities, MOST_COLUMNS, "sums and products")
    found: list[_Found] = []
    n_tried = 0
    for variants in candidates(sample.cells, columns):
        names = set(Formula(formula=variants[0]).suspects)
        parts = [known for known in found if set(known.rule.suspects) <= names]
        is_turned = len(names) == 2 and bool(parts)  # a known ratio, the other way round
        if not is_turned and any(not known.is_broken.any() for known in parts):
            continue
        if len(found) == MOST_FORMULAS or (n_tried := n_tried + 1) > _MOST_TRIED:
            sample.remark(
                f"Stopped looking for sums and products after trying {min(n_tried, _MOST_TRIED):,}."
            )
            break
        # A longer formula replaces one among some of its columns only if it explains that one's breaks.
        new = _confirmed(sample, variants, {name for known in parts for name in known.rule.suspects})
        if new and all(_explains(new, known) or (is_turned and _is_simpler(new, known)) for known in parts):
            found = [*(known for known in found if not any(known is part for part in parts)), new]
    for each in found:
        yield each.rule


def _explains(new: _Found, known: _Found) -> bool:
    n_broken = np.count_nonzero(known.is_broken)
    return bool(
        np.count_nonzero(new.is_broken) < n_broken
        and np.count_nonzero(known.is_broken & new.is_kept) > n_broken / 2
    )


def _is_simpler(new: _Found, known: _Found) -> bool:
    """Whether it holds as well with less rounding or fewer digits, and so is how the numbers were made."""
    new_cost, known_cost = (
        (np.count_nonzero(own.is_broken), len(own.rule.rounded), len(own.rule.formula))
        for own in (new, known)
    )
    return new_cost < known_cost


def _confirmed(sample: Sample, variants: list[str], tied: set[str]) -> _Found | None:
    """The variant with the fewest digits and least rounding that explains the sample beyond chance.

    `tied` has those of its columns that shorter formulas tie together already.
    """
    cells, first = sample.cells, Formula(formula=variants[0])
    is_known = ~np.any([np.isnan(cells.trusted(name)) for name in first.suspects], axis=0)
    n_rows = np.count_nonzero(is_known)
    if n_rows < FEWEST_ROWS:
        return None
    terms = first.suspects[1:]
    measured = tuple(name for name in terms if cells.columns[name].decimals)  # whole numbers may be counts
    trials = [
        Formula(formula=text, rounded=own)
        for own in dict.fromkeys([(), measured, terms])
        for text in variants
    ]
    # That whole numbers were rounded explains many misfits, or else none: a count off by one stays wrong.
    # In a product it leaves so much open that it would explain any mistake.
    is_product = not first.sides[1].is_sum
    rounding_cost = most_exceptions(n_rows, MOST_BROKEN_SHARE if is_product else _ROUNDED_SHARE)
    costs = [
        np.count_nonzero(trial.apply(cells).broken & is_known)
        + (trial.rounded not in ((), measured)) * rounding_cost
        for trial in trials
    ]
    rule = trials[int(np.argmin(costs))]
    tested, broken = (own & is_known for own in rule.apply(cells))
    most_share = MOST_BROKEN_SHARE if len(terms) > 1 else _RARE_SHARE
    if first.is_copy:
        most_share = _MOST_BROKEN_DEFAULTS
    if np.count_nonzero(broken) > most_exceptions(np.count_nonzero(tested), most_share):
        return None
    rule = _with_tolerance(sample, rule, broken)
    rule = replace(
        rule, unless=explaining_categories(sample, rule.apply(cells).broken & is_known, tested, rule.suspects)
    )
    tested, broken = (own & is_known for own in rule.apply(cells))
    estimates = {name: _part(own, tested) for name, own in rule.estimates(cells).items()}
    if not _beats_chance(rule, estimates, tied) or _only_resembles(rule, estimates):
        return None
    is_rare = np.count_nonzero(broken) <= most_exceptions(n_rows, _RARE_SHARE)
    is_tariff = len(terms) == 1 and len(cells.levels(rule.result).counts) < _FEWEST_RESCALED
    may_be_a_default = (is_tariff or rule.is_copy) and broken.any()
    is_firm = is_rare and not may_be_a_default and not _has_habits(sample, rule, broken)
    return _Found(replace(rule, level="error" if is_firm else "warning"), broken, tested & ~broken)


def _has_habits(sample: Sample, rule: Formula, is_broken: np.ndarray) -> bool:
    """Whether the rows that break a formula are mostly alike in one of its cells, as slips seldom are."""
    n_broken = np.count_nonzero(is_broken)
    return bool(n_broken > FEW) and any(
        np.unique(sample.cells.values(name)[is_broken], return_counts=True)[1].max() > _HABIT_SHARE * n_broken
        for name in rule.suspects[1:]
    )


def _only_resembles(rule: Formula, estimates: dict[str, Estimate]) -> bool:
    """Whether a whole number is merely near what one other column gives, as a group is near its codes.

    True rounding goes up about as often as down, and leaves more than a few distinct results.
    """
    is_kept = rule.misfit(estimates) <= 0
    left, right = (side.evaluate(estimates).value[is_kept] for side in rule.sides)
    is_rounded = ~np.isclose(left, right, 1e-9, 0)
    if len(rule.suspects) > 2 or np.mean(left % 1 > 0) > _RARE_SHARE or is_rounded.mean() <= _RARE_SHARE:
        return False
    share_up = np.mean((left > right)[is_rounded])
    return min(share_up, 1 - share_up) < _LEAST_ROUNDED_SHARE or len(np.unique(left)) < _FEWEST_ROUNDED


def _with_tolerance(sample: Sample, rule: Formula, is_broken: np.ndarray) -> Formula:
    """Allow for the last digits, if many rows miss by just those: they were cut off, or rounded twice."""
    estimates, step = rule.estimates(sample.cells), 10.0 ** -sample.cells.columns[rule.result].decimals
    misfits, sizes = rule.misfit(estimates)[is_broken], np.abs(estimates[rule.result].value[is_broken])
    is_near = (misfits <= 2 * step) & (misfits <= _NEAR_MISS * sizes)
    most = most_exceptions(len(is_broken), 0.01)
    if np.count_nonzero(~is_near & (misfits <= _SLIGHT_MISS * sizes)) > most:
        rule = replace(rule, relative_tolerance=_SLIGHT_MISS)
    return replace(rule, tolerance=2 * step) if np.count_nonzero(is_near) > most else rule


def _part(estimate: Estimate, rows: np.ndarray) -> Estimate:
    return Estimate(estimate.value[rows], np.broadcast_to(estimate.slack, rows.shape)[rows])


def _beats_chance(rule: Formula, estimates: dict[str, Estimate], tied: set[str]) -> bool:
    """Whether every column is needed, and the formula says more than 0 = 0."""
    misfit, right = rule.misfit(estimates), rule.sides[1].evaluate(estimates)
    n_broken = int(np.count_nonzero(misfit > 0))
    is_telling = (misfit <= 0) & (np.abs(right.value) > right.slack + estimates[rule.result].slack)
    if np.count_nonzero(is_telling) < max(_LEAST_TELLING_RATIO * n_broken, _FEWEST_BY_SHUFFLING):
        return False
    if not _is_precise(estimates[rule.result].value[misfit <= 0], _part(right, misfit <= 0)):
        return False
    shuffle = np.random.default_rng(0).permutation(len(misfit))
    for name, own in estimates.items():
        n_shuffled = np.count_nonzero(
            rule.misfit(estimates | {name: Estimate(own.value[shuffle], own.slack[shuffle])}) > 0
        )
        # A further column need only matter in the few rows that break the shorter formula.
        fewest = 1 if tied and name not in tied else _FEWEST_BY_SHUFFLING
        if n_broken > _MOST_CHANCE_RATIO * n_shuffled or n_shuffled - n_broken < fewest:
            return False
    return True


def _is_precise(results: np.ndarray, right: Estimate) -> bool:
    """Whether a formula meets its results closely, and not just within the wide leeway of whole numbers."""
    n_distinct, spread = len(np.unique(results)), np.ptp(np.quantile(results, [0.025, 0.975]))
    most_miss = _MOST_MISS if n_distinct >= _FEWEST_ROUNDED_RESULTS else _NOISE
    return bool(
        n_distinct >= _FEWEST_RESULTS
        and np.median(right.slack) <= _MOST_SLACK * spread
        and np.median(np.abs(results - right.value)) <= most_miss * spread
    )
