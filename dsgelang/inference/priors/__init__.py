"""Prior distributions, and unbounded coordinates on their supports."""
