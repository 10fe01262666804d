"""Writes a study for other tools: FMUs, an SSP, real-code libraries and a Modelica model."""
