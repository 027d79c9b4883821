"""Roots and minima of functions that the MATLAB code defines."""
