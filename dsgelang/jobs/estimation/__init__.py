"""Estimations: `driver.py` takes any estimator through its run, and each estimator has a module."""
