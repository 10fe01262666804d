"""The physical side: networks, their equilibrium, and the plant FMU compiled from Modelica."""
