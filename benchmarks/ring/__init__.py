"""Open-loop inverters in a ring, on tubegrid's plant and on other simulators."""
