"""The tube controller: its tuning, and one FMU per node."""
