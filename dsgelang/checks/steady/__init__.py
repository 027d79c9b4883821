"""Why a model has no steady state."""
