"""Each writer shows any `Report`: on the terminal, as files or as HTML."""
