"""The reader that evaluates a file as it reads."""
