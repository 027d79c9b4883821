"""The state as MATLAB code sees it: `M_`, `oo_` and `options_` in Dynare's layout."""
