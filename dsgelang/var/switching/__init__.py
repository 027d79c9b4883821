"""Markov-switching VARs."""
