"""The first step: learn the rules that hold in nearly all of a sample."""

from dataclasses import replace

import numpy as np

from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.base import Evidence, RowRule
from oedpm.checks.rules.registry import LEARNERS
from oedpm.checks.rules.tables.keys import row_key
from oedpm.checks.sample import Sample


def learn(sample: Sample) -> Rules:
    """Learn the rules of the chosen kinds, and count the rows that keep and break each."""
    cells, kinds = sample.cells, set(sample.choices.kinds)
    for learner, own_kinds in LEARNERS:
        for rule in learner(sample) if kinds.intersection(own_kinds) else ():
            if rule.kind not in kinds:
                continue
            if isinstance(rule, RowRule):
                # Counted on the cells as they stand, so that a message's counts are true of the table.
                tested, broken = rule.apply(cells)
                n_broken = int(np.count_nonzero(broken))
                rule = replace(rule, kept=int(np.count_nonzero(tested)) - n_broken, broken=n_broken)
                if rule.evidence is Evidence.CELL:
                    cells.doubted[rule.columns[0]] |= broken
            sample.rules.append(rule)
    return Rules(cells.columns, sample.rules, row_key(sample), sample.n_table_rows)
