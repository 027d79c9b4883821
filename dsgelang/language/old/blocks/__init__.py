"""One reader for each kind of block or declaration."""
