"""The search for the posterior's modes, and its shape around them."""
