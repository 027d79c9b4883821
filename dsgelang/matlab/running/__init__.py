"""How the tree of MATLAB code is run."""
