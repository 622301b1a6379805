"""Robust scales, ranks and samples, shared by the detectors and the checks."""
