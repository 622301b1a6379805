"""The preset "novelty", for rows that the user trusts. Ours, not the paper's; see docs/reference.md.

Three parts judge a row, all on normal scores: wide, unpruned mixtures with full covariances, its local
outlier factor among the reference rows, and its rarest value. Rows that no fit saw calibrate the p-values.
"""

from oedpm.ensemble.novelty.blend import ReferenceBlend
from oedpm.ensemble.novelty.normal_scores import NormalScores
from oedpm.ensemble.novelty.training import train
from oedpm.ensemble.preset import Preset

PRESET = Preset(train, blend_type=ReferenceBlend, scaling_type=NormalScores)
