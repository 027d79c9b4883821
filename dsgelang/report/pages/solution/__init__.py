"""The reports of solutions and simulations."""
