"""What a user is told of a connected grid."""

from collections.abc import Iterator

from cosim.study import Study
from cosim.study.connection import ASSUMED_RATIO, ASSUMED_RX
from plant_models.importer.loads import ISLANDED


def network_notes(study: Study) -> Iterator[str]:
    """The import's notes, and then those on the grids that it did not remove after all."""
    if study.connection is None:
        yield from study.network.notes
        return
    yield from (x for x in study.network.notes if not x.startswith(ISLANDED))
    given = study.case.grid
    for x in study.infeeds:
        grid, ratio = x.grid, x.impedance_ohm.real / x.impedance_ohm.imag
        yield (
            f"Connected to {grid.label} at bus {study.network.buses[grid.bus].label}, with a "
            f"short-circuit power of {x.short_circuit_va / 1e6:.4g} MVA and R/X = {ratio:.3g}."
        )
        if grid.short_circuit_va is None and given.short_circuit_va is None:
            yield (
                f"{grid.label} has no s_sc_max_mva, so it was taken as {ASSUMED_RATIO:g} times the "
                "inverters' ratings. grid.short_circuit_va sets it."
            )
        if grid.rx_ratio is None and given.rx_ratio is None:
            yield (
                f"{grid.label} has no rx_max, so it was taken as {ASSUMED_RX:g}. "
                "grid.rx_ratio sets it."
            )
    yield (
        "While connected, the inverters follow power setpoints and each tube's centre follows the "
        "grid. Ratings, gains and tubes are the island's, and the certificate covers only that."
    )
    if any(x.replaces == "controller" for x in study.case.own_fmu):
        yield (
            "A controller of your own follows the grid only if it has the inputs follow_grid, "
            "active_power_setpoint and reactive_power_setpoint."
        )
    if given.signal == "none":
        yield "The controllers are never told that the breaker has opened."
    else:
        steering = ", and are steered towards the grid for a reconnection"
        yield (
            f"The controllers learn {given.signal_delay_s:g} s late that the breaker has opened or "
            f"closed{steering * (given.signal == 'steering')}."
        )


def grid_warnings(study: Study) -> Iterator[str]:
    case, events = study.case, study.connection.events if study.connection else ()
    if study.connection is None and case.document.get("grid"):
        yield 'The keys of [grid] have no effect without network.external_grid = "connected".'
    if late := [f"events[{x.number}]" for x in events if x.entry.time_s >= case.simulation.stop_s]:
        yield f"The run ends before {', '.join(late)}. Raise simulation.stop_s."
