"""Paths of the nonlinear model under perfect foresight."""
