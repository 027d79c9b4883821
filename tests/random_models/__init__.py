"""Seeded linear models whose answers are known without dsgelang, for the tests and benchmarks/generated_linear.py.

shapes    what a model and its sample are like
model     the model around a chosen solution, and its text
answers   its responses, variances, likelihood and smoothed values, from the joint normal distribution
checks    holds dsgelang against those
builds    the compiler's flags
"""
