"""How slowly may the inverters switch under fast load steps? Without `out`, no file is written."""

import tubegrid

for switching_hz in (50e3, 30e3, 20e3):
    settings = {"inverter.switching_hz": switching_hz, "load.lag_s": 0, "simulation.stop_s": 1.0}
    result = tubegrid.run("paper2", settings=settings)
    print(f"{switching_hz / 1e3:g} kHz. {result.headline}")
