"""From scores to verdicts: thresholds and p-values."""
