"""Runs MATLAB code in Octave, which calls back for Dynare's commands.

`bridge/` holds the other end, in the language that Octave and MATLAB share. `undrawn/` stands in for gnuplot.
"""
