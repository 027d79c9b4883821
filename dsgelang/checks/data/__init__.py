"""Whether the observables, the data and the priors suit the model."""
