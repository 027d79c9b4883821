"""Vector autoregressions and business-cycle facts: the empirical side that a model is held against."""
