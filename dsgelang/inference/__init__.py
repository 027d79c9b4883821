"""Private. Turns a model and data into a posterior, and a posterior into draws."""
