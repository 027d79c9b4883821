"""Private. Turns a model's functions and parameters into decision rules, responses, moments and paths."""
