"""Characters, and numbers as characters."""
