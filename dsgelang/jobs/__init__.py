"""Whole jobs, such as solving or estimating a model: each calls the stages below it in order."""
