"""Compiles a Modelica component to C. Needs the `modelica` extra; a plain run never imports it.

`flatten` reads rumoca's flat model, `reduction` leaves states and plug currents, `splitting` sorts
their terms, `radau` makes one time step of them, and `emit` prints that step.
"""
