"""Finds what a file says to no effect, from its text alone. `checks/effects/lines.py` puts it into words."""
