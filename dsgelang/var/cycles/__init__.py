"""Business-cycle dates and facts."""
