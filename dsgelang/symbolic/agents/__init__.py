"""From an agent's problem to its first-order conditions."""
