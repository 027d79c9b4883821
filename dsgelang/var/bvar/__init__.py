"""Bayesian VARs with constant parameters."""
