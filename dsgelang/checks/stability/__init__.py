"""Why a model has no unique stable solution."""
