"""Reads the VAR blocks of a model file."""
