"""One reader for each file format. All give a grid of cells."""
