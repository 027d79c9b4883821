"""Carries out the statements that are not commands: assignments, and blocks such as `initval` and `shocks`."""
