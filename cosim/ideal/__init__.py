"""The paper's continuous dq model with ideal current sources, without FMUs.

It shares no equation with the Modelica plant or the C law, so it is also their reference.
"""
