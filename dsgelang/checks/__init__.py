"""Private. Finds the mistake in a model or its data that lies behind a numerical failure."""
