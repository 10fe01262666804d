"""Runs a built-in case, reads its results back as tables, and saves a figure."""

import tubegrid

tubegrid.run("paper2", settings={"simulation.stop_s": 1.0}, out="results/first_run")

result = tubegrid.load("results/first_run")
print(result.headline)
print(result.node_table()[["gain_k", "tube_radius_v", "peak_error_v"]])
print(result.signals("bus_*_voltage_v").describe())
result.plot("voltages", start_s=0.4).savefig("results/first_run/voltages.pdf")
