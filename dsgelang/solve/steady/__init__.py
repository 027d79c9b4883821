"""The steady state, in numbers."""
