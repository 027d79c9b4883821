"""Private. Turns expressions and sizes into a compiled module, or NumPy functions."""
