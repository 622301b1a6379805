"""Measurements behind the figures in docs/. Run them from the checkout, as the Makefile does."""
