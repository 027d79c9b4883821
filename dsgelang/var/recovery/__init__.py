"""Whether a VAR recovers the shocks of a DSGE model."""
