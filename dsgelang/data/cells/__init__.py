"""The cells of a data file, and the numbers and names in them."""
