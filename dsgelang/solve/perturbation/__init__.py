"""Solutions of orders 2 and 3, with their responses, moments and simulations."""
