"""VARs with drifting coefficients and stochastic volatility."""
