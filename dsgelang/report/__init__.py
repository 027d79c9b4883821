"""Private. Turns results into tables, plots, LaTeX and HTML."""
