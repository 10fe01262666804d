"""The steady state of an islanded network."""
