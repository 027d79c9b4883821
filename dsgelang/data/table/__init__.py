"""From a grid of cells to named, dated columns."""
