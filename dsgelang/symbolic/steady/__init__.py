"""From the static equations to a plan that computes the steady state."""
