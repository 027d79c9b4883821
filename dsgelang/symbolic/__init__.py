"""Private. Turns a model into stationary equations, steady-state blocks and derivatives."""
