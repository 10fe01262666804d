"""The network checks on every public grid. None should be refused, or get a warning.

python -m benchmarks.false_alarms     SimBench too, if it is installed
"""

import sys

from benchmarks.import_scaling import public_grids, rated
from plant_models.importer import to_network
from plant_models.power_flow.checks import flow_warnings
from plant_models.power_flow.equilibrium import solve_equilibrium


def main() -> int:
    """Returns 1 if any grid raises an alarm."""
    alarmed = []
    for family, net in public_grids():
        network = to_network(net, family)
        state = solve_equilibrium(network, {x.bus: rated(network, x.bus) for x in network.loads})
        alarms = [*network.warnings, *flow_warnings(network, state.voltage_v, state.injection_a)]
        alarmed.append(bool(alarms))
        for alarm in alarms:
            print(f"{family}: {alarm}")
    print(f"{sum(alarmed)} of {len(alarmed)} grids raised an alarm.")
    return int(any(alarmed))


if __name__ == "__main__":
    sys.exit(main())
