"""Puts the user's own FMUs and Modelica components in the place of tubegrid's."""
