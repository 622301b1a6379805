"""Every learner of rules, in the order in which they learn and in which the judge hears their rules.

The plainest evidence comes first. A cell that breaks an earlier rule is doubted, so that it neither spoils
the learning of later rules nor gets a second finding. The modules that are only imported hold the
rules that a rules file can name besides.
"""

from collections.abc import Callable, Iterable

from oedpm.checks.rules import blanks
from oedpm.checks.rules.base import Rule
from oedpm.checks.rules.dates import clock, spans, usual_dates, validity
from oedpm.checks.rules.declared import consistency, lookup, values  # noqa: F401
from oedpm.checks.rules.numbers import codes, coordinates, decimals, expected, ranges, sign, strays
from oedpm.checks.rules.relations import dependency, formula_search, order
from oedpm.checks.rules.series import learn as series
from oedpm.checks.rules.series import word_swaps
from oedpm.checks.rules.tables import damage, duplicates, keys
from oedpm.checks.rules.text import (
    case,
    characters,
    garbled,
    pattern,
    placeholders,
    spelling,
    spreadsheets,
    variants,
)
from oedpm.checks.rules.whole import categories, filling, scale, shape  # noqa: F401
from oedpm.checks.sample import Sample

# Each learner, and the kinds of the rules that it gives.
LEARNERS: list[tuple[Callable[[Sample], Iterable[Rule]], tuple[str, ...]]] = [
    (damage.learn, ("line",)),
    (spreadsheets.learn_conversions, ("garbled",)),
    (strays.learn, ("text",)),
    (validity.learn, ("date",)),
    (clock.learn, ("date",)),
    (garbled.learn, ("garbled",)),
    (placeholders.learn, ("blank",)),
    (case.learn, ("spelling",)),
    (spelling.learn, ("spelling",)),
    (variants.learn, ("spelling",)),
    (characters.learn, ("spelling",)),
    (spreadsheets.learn_zeros, ("pattern",)),
    (pattern.learn, ("pattern",)),
    (codes.learn, ("number",)),
    (coordinates.learn, ("number",)),
    (formula_search.learn, ("arithmetic",)),
    (dependency.learn, ("dependency",)),
    (blanks.learn, ("blank",)),
    (spans.learn, ("date",)),
    (usual_dates.learn, ("date",)),
    (order.learn, ("order",)),
    (ranges.learn, ("number",)),
    (sign.learn, ("sign",)),
    (decimals.learn, ("decimals",)),
    (expected.learn, ("number",)),
    (duplicates.learn, ("duplicate",)),
    (series.learn, ("period", "series")),
    (word_swaps.learn, ("series",)),
    (keys.learn, ("key",)),
]
