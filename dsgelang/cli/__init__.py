"""Private. Turns command-line arguments into calls of the API."""
