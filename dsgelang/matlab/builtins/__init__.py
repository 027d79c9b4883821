"""The built-in functions, in one module for each topic."""
