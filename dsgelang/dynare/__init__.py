"""What Dynare does with a file: its commands with their defaults, and the export to its language."""
