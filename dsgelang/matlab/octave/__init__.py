"""Runs MATLAB code in Octave, which calls back for Dynare's commands.

`bridge/` holds the other end, in the language that Octave and MATLAB share. Only an Octave that we start also gets
`started/`, and `undrawn/` if it has neither a screen nor gnuplot.
"""

from pathlib import Path

BRIDGE = Path(__file__).resolve().parent / "bridge"
