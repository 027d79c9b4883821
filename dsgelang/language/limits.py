"""Bounds on a model file, far above real use, that keep a runaway input from taking minutes or gigabytes."""

from __future__ import annotations

from dsgelang.errors import InputError, Place

FILE_BYTES = 4_000_000
EXPANDED_CHARACTERS = 4_000_000
EXPANDED_LINES = 200_000
MACRO_STEPS = 500_000
MACRO_VALUE = 1_000_000
INCLUDE_DEPTH = 32
NESTING = 100
# A walk over an expression takes up to six of Python's 1,000 frames for each of these levels.
EXPRESSION_NESTING = 128
STATEMENT_CHARACTERS = 200_000
BLOCK_CHARACTERS = 1_000_000
STATEMENTS = 20_000
COMMANDS = 1_000
EQUATION_NODES = 200_000
DIFFERENCES = 10
SHIFT = 500
POWER = 10_000
VARIABLES = 3_000
PERIODS = 10_000_000


def enforce(amount: float, limit: int, what: str, place: Place | None = None) -> None:
    if amount > limit:
        remedy = "Look for a typing error or a runaway macro, or split the expression into several equations."
        raise InputError("limit", f"The limit of {limit:,} {what} is exceeded.", place, remedy)
