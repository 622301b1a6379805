"""The comparison of detectors: datasets, methods, the runner and its store."""
