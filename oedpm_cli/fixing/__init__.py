"""`oedpm fix` from start to finish: the corrected copy, its log and the summary."""
