"""What a user asks of a calibrated model: its perturbation solution, simulations and perfect-foresight paths."""
