"""Dates as people write them, and the timeline of a file."""
