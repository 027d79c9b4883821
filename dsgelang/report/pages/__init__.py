"""One `Report` for each kind of result."""
