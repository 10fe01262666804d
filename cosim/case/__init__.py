"""A case: a network, and all that the user says about it. Checked here, once."""

from cosim.case.reading import Case, read_case

__all__ = ["Case", "read_case"]
