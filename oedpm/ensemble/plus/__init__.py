"""The preset "plus". Ours, not the paper's; see docs/plus.md.

Scouts, which are then thrown away, find roughly where the bulk of the rows lies. Three kinds of member
learn from it:

- local members have full covariances, and see local structure and broken correlations;
- core members learn only from the most ordinary rows, so that a large group of outliers cannot make itself
  look normal;
- unskewed members are core members on columns made nearly Gaussian, and see a skewed column's short tail too.

A row's severity is their weighted mean, lifted if one of its cells is grossly wrong.
"""

from oedpm.ensemble.plus.blend import PlusBlend
from oedpm.ensemble.plus.cut import automatic_cut
from oedpm.ensemble.plus.training import Design, train
from oedpm.ensemble.preset import Preset

__all__ = ["PRESET", "Design"]

PRESET = Preset(train, automatic_cut, PlusBlend)
