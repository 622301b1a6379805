"""Rank rows by a Gaussian process that is fitted to yes and no answers."""
