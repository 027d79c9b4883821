"""What an estimation maximises or samples, apart from the prior."""
