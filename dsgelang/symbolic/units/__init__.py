"""Tells the amounts of a model from its rates, for reports."""
