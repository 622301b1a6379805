"""Fit one Dirichlet-process Gaussian mixture. `mixture.fit_mixture` calls the stages in order."""
