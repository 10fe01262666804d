"""Droop inverters in closed loop, on tubegrid and on other simulators."""
