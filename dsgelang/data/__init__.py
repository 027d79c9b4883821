"""Private. Turns users' files into dated series."""
