"""Writes a derived model as a `.mod` file."""
