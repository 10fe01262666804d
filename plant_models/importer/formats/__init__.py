"""From a file to a pandapower net."""
