"""A network with its inverters as parts, and as an FMU."""
