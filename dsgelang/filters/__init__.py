"""Filters and smoothers of time series, in NumPy."""
