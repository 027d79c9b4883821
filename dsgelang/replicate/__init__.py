"""Private. Rebuilds the papers' tables and figures through the public API."""
