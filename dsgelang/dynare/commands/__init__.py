"""Dynare's commands. Each module lists its own in COMMANDS, and `table.py` joins them."""
