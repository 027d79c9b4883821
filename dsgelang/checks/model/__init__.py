"""Mistakes in the equations as a set: too many, too few, or dependent."""
