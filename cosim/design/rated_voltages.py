"""The voltage that each inverter is designed around: z° at its frame angle."""

import cmath
import math

from cosim.case import Case
from cosim.design.placement import Placement
from plant_models.network.regulators import regulated_levels_pu
from plant_models.power_flow.equilibrium import dispatch


def rated_voltages(case: Case, placement: Placement) -> dict[int, complex]:
    """Flat but for regulators, or from the power flow in which the inverters take their shares."""
    network = placement.network
    given = {bus: placement.settings(bus) for bus in placement.inverters}
    shares = {bus: x.inverter.power_share for bus, x in given.items()}
    known = {bus: share for bus, share in shares.items() if share is not None}
    if not known:
        levels_pu = regulated_levels_pu(network, placement.inverters)
        voltages = {
            k: cmath.rect(network.buses[k].rated_v * level_pu, network.buses[k].angle_rad)
            for k, level_pu in zip(given, levels_pu, strict=True)
        }
    elif lacking := shares.keys() - known.keys():
        raise case.refuse(
            f"the inverter at bus {network.buses[min(lacking)].label} has no power_share, though "
            "others have. Set inverter.power_share for all, and change it for single nodes."
        )
    else:
        voltages = dispatch(network, known)
    return {
        bus: voltages[bus] * cmath.rect(1, math.radians(x.controller.angle_deg))
        for bus, x in given.items()
    }
