"""tubegrid."""
