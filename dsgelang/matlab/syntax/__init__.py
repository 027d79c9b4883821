"""From the text of MATLAB code to its tree."""
