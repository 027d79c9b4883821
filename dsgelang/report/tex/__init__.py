"""Equations, tables and text as LaTeX."""
