"""Straight-line programs, and their reverse-mode derivatives."""
