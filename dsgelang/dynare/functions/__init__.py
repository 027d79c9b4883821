"""Dynare's functions that MATLAB code calls, such as `set_param_value` and `simult_`."""
