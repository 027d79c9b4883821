"""The samplers of the posterior."""
