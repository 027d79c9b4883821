"""Estimation, and what is made of a model with data."""
