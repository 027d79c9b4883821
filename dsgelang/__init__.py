"""dsgelang: a language for DSGE models and its compiler."""
