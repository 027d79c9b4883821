"""Private. Vector autoregressions and business-cycle facts."""
