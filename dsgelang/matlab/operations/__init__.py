"""What operators, brackets and subscripts do to values."""
