"""Whether a case has three wires or four, and what either choice cannot do."""

from cosim.case import Case
from cosim.case.scenario_keys import EARTH_FAULTS
from cosim.design.placement import Placement
from plant_models.importer.summary import listing
from plant_models.network.legs import legs_by_bus
from plant_models.network.zero_sequence import assumptions, is_unbalanced_network


def has_four_wires(case: Case, placement: Placement) -> bool:
    """Left to itself, a case gets four only where nothing has to be assumed or given up."""
    network, given = placement.network, case.network
    obstacle = _obstacle(case, placement)
    if given.wires == 4 and obstacle:
        raise case.refuse(f"{obstacle} needs three wires. Leave it out, or set network.wires = 3.")
    needing = _needs_neutral(case)
    if needing and obstacle:
        raise case.refuse(f"{needing} needs four wires, and {obstacle} needs three. Keep one.")
    suits = case.real_hardware and (needing or is_unbalanced_network(network)) and not obstacle
    four = given.wires == 4 if given.wires else bool(suits) and not any(assumptions(network))
    if needing and not four:
        raise case.refuse(f"{needing} needs a neutral. Set network.wires = 4.")
    return four


def why_three_wires(case: Case, placement: Placement) -> str | None:
    """For an unbalanced network that got three, though the case did not ask for that."""
    network = placement.network
    if case.network.wires or not (case.real_hardware and is_unbalanced_network(network)):
        return None
    if obstacle := _obstacle(case, placement):
        return f"The plant has three wires, since {obstacle} needs that."
    return (
        "The plant has three wires, for want of zero-sequence data: "
        f"{listing(label for _, label in assumptions(network))}. Give them, or set "
        "network.wires = 4 to assume usual ones."
    )


def _needs_neutral(case: Case) -> str | None:
    faults = (k for k, x in enumerate(case.events, 1) if x.phases in EARTH_FAULTS)
    if rank := next(faults, None):
        return f"the earth fault in events[{rank}]"
    given = case.network
    return next(
        (
            f"network.{x}"
            for x in ("earthing_buses", "earthing_resistance_ohm")
            if getattr(given, x)
        ),
        None,
    )


def _obstacle(case: Case, placement: Placement) -> str | None:
    if case.simulation.plant == "ideal":
        return "the ideal plant"
    if case.network.external_grid == "connected":
        return 'network.external_grid = "connected"'
    if any(x.replaces != "inverter" for x in case.own_modelica):
        return "[[own_modelica]] for anything but an inverter"
    if case.network.wires != 4 and any(x.replaces == "plant" for x in case.own_fmu):
        return (
            "a plant from [[own_fmu]]"  # It is taken to have no neutral, unless the case says so.
        )
    by_phase = legs_by_bus(placement.network).keys() & set(placement.inverters)
    if any(placement.settings(bus).controller.load_feed_forward for bus in by_phase):
        return "controller.load_feed_forward for a load that is given by phase"
    return None
