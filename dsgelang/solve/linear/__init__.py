"""First-order solutions, with their responses and moments."""
