"""What a file says and a command leaves without effect: kinks, the ends of a path, and idle lines."""
