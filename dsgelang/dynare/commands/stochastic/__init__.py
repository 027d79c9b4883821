"""The steady state, the roots and stochastic simulation."""
