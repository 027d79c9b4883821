"""Steady states that MATLAB code computes: `NAME_steadystate.m`, and functions called in `steady_state_model`."""
