"""Runs each instance of a user's FMU in a process of its own, called its host.

Whatever the FMU does then, the master lives to tell of it, and no two instances share a variable.
"""
