"""The network in SI units."""
