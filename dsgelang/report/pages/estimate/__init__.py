"""The reports of a DSGE model's estimation and of its analysis."""
