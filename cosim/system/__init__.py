"""A study as FMUs and their wiring."""
