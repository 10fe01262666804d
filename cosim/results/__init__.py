"""What a run found, in memory and on disk."""
