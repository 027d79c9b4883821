"""Mathematics and statistics."""
