"""The listings of a model's equations."""
