"""Private. Turns text into a checked model whose parts know their place in the file."""
