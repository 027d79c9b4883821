"""Deterministic paths and forecasts."""
