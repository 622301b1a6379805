"""The value expected of a cell, given the rest of its row. Ours, not the paper's."""
