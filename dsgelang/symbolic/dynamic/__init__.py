"""The dynamic equations in canonical form, and their derivatives."""
