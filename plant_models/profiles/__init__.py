"""Time series from CSV files."""
