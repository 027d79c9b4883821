"""Changes to a failing model, each tried before it is offered."""
