"""Filters and smoothers of time series in NumPy, and what they say of a solved model and its data."""
