"""Files, which are reached only through the `Sandbox`."""
