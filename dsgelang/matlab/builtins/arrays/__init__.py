"""Making, rearranging, searching and testing arrays of any class."""
