"""Private. Defines the objects that the top-level package exports."""
