"""From a solved OpenDSS model to a draft, which is then held against that solution."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.draft import Draft
from plant_models.importer.formats.opendss.branches import Branches
from plant_models.importer.formats.opendss.loads import add_injection
from plant_models.importer.formats.opendss.solved import (
    Element,
    Node,
    Solved,
    complexes,
    label_of,
    nodes_of,
)
from plant_models.importer.formats.opendss.star_points import joined_at_star_points
from plant_models.importer.limits import check_rows
from plant_models.importer.loads import ISLANDED
from plant_models.importer.rows import Net
from plant_models.importer.summary import listing
from plant_models.network.by_phase import PHASES, Supply
from plant_models.network.elements import ExternalGrid
from plant_models.network.phase_model import (
    TO_PHASES,
    TO_SEQUENCES,
    PhaseFlow,
    PhaseModel,
    with_supplies,
)

_CLOSE_PERCENT, _CLOSE_DEGREES = 0.2, 0.2
_HIGH_NEUTRAL_PU = 0.002
_OFF_CENTRE_PU = 0.4
"""An earth in the middle of one side of a delta gives a zero sequence of 0.5."""


def opendss_draft(net: Net, source: str, frequency_hz: float) -> Draft:
    model, draft = net[tables.OPENDSS_KEY], Draft(net, source, frequency_hz)
    check_rows(source, "bus", len(model["buses"]))
    solved, active = Solved(draft, model["buses"]), []
    for x in model["elements"]:
        if not x["enabled"]:
            draft.summary.add("Left out, as disabled or open", label_of(x))
        elif "buses" not in x:
            draft.summary.add("Controls do not act, and stay as OpenDSS solved them", label_of(x))
        else:
            active.append(x)
    active = joined_at_star_points(solved, active)
    branches = Branches(solved, active)
    for x in active:
        if x["kind"] == "vsource":
            _remove_source(solved, x)
        elif "delta" in x:
            add_injection(solved, x, model["load_factor"])
        else:
            branches.add(x)
    branches.finish()
    _note_neutrals(solved, active)
    if dead := [label_of(x) for x in active if "delta" in x and not any(solved.conductors(x))]:
        draft.warnings.append(
            f"No source reaches {listing(dead)}, which the run leaves out. Check the buses, "
            "phases and switches."
        )
    if draft.loads:
        fed, voltages = with_supplies(draft.network())
        model = PhaseModel(fed)
        _check_earths(solved, model)
        _compare(solved, model, voltages)
    return draft


def _remove_source(solved: Solved, x: Element) -> None:
    draft, conductors = solved.draft, solved.conductors(x)
    bus = conductors[0][0] if conductors[0] else -1
    if conductors != [(bus, 0), (bus, 1), (bus, 2), None, None, None]:
        raise InputError(
            f"{draft.source}: {label_of(x)}: it does not feed nodes 1, 2 and 3 against the earth. "
            "Give a three-phase source."
        )
    own_s = complexes(x["admittance"]).reshape(6, 6)[:3, :3]
    zero_ohm, positive_ohm, _ = map(complex, 1 / np.diag(TO_SEQUENCES @ own_s @ TO_PHASES))
    drop_v = math.sqrt(2) * positive_ohm * TO_SEQUENCES[1] @ complexes(x["currents"])[:3]
    voltage_v, there = complex(TO_SEQUENCES[1] @ solved.voltage_v[bus]), draft.buses[bus]
    draft.supplies.append(Supply(there.label, voltage_v - complex(drop_v), positive_ohm, zero_ohm))
    power_va = 1.5 * there.rated_v**2 / abs(positive_ohm)
    ratio = max(positive_ohm.real, 0) / positive_ohm.imag if positive_ohm.imag > 0 else None
    level_pu = abs(voltage_v) / there.rated_v
    draft.external_grids.append(ExternalGrid(label_of(x), bus, level_pu, 0.0, power_va, ratio))
    draft.summary.add(ISLANDED, f"{label_of(x)} at bus {there.label}")


def _note_neutrals(solved: Solved, elements: list[Element]) -> None:
    users, voltages_v = Counter[Node](), dict[Node, float]()
    for x in elements:
        nodes = {node: k for k, node in enumerate(nodes_of(x)) if node[1] > 3}
        users.update(dict.fromkeys(nodes, 2 if "delta" in x else 1))
        voltages_v |= {node: abs(complexes(x["voltages"])[k]) for node, k in nodes.items()}
    for node in (x for x in users if users[x] > 1 and x[0] in solved.position):
        bus = solved.draft.buses[solved.position[node[0]]]
        solved.draft.summary.add("Took its neutral as earthed", f"bus {bus.label}")
        if voltages_v[node] > _HIGH_NEUTRAL_PU * bus.rated_v:
            text = f"its neutral is at {voltages_v[node]:.3g} V in OpenDSS, but is earthed here."
            solved.draft.doubts.add("neutral", f"bus {bus.label}", text)


def _check_earths(solved: Solved, model: PhaseModel) -> None:
    """The verdict would take the high leg of a four-wire delta for an overvoltage."""
    draft = solved.draft
    for k in sorted({x.bus for x in draft.loads}):
        bus, voltage_v = draft.buses[k], solved.voltage_v[k]
        zero_v, positive_v, _ = abs(TO_SEQUENCES @ voltage_v)
        if bus.phases == PHASES and model.earthed[k] and zero_v > _OFF_CENTRE_PU * positive_v:
            levels = listing(f"{abs(x) / math.sqrt(2):.0f}" for x in voltage_v)
            text = (
                f"its phases are at {levels} V to earth, as on a four-wire delta, and would be "
                "judged against one rated voltage. Move its loads to the transformer's primary."
            )
            draft.doubts.add("high leg", f"bus {bus.label}", text, impossible=True)


def _compare(solved: Solved, model: PhaseModel, voltages: Mapping[int, complex]) -> None:
    """By phase, fed from the model's own sources."""
    draft, buses = solved.draft, solved.draft.buses
    try:
        state = PhaseFlow(model, dict.fromkeys(voltages)).solve(voltages)
    except RuntimeError:  # a singular matrix
        state = None
    if state is None:
        draft.warnings.append("The import has no power flow near that of OpenDSS. Read its notes.")
        return
    live, ours_v = solved.voltage_v != 0, state.voltage_v[: len(buses)].copy()
    # With no earth, the voltage to earth rests on each program's own guard against floating.
    for zone in np.unique(model.zone[~model.earthed]):
        if (here := live & (model.zone[: len(buses), None] == zone)).any():
            ours_v[here] += np.mean((solved.voltage_v - ours_v)[here])
    ratio = np.where(live, ours_v / np.where(live, solved.voltage_v, 1), 1)
    percent, degrees = 100 * abs(abs(ratio) - 1).max(), abs(np.angle(ratio, deg=True)).max()
    size = f"{percent:.3f} % in voltage and {degrees:.3f}° in angle"
    if percent <= _CLOSE_PERCENT and degrees <= _CLOSE_DEGREES:
        draft.summary.add(f"Each phase agrees with OpenDSS's power flow, within {size}.")
    else:
        worst = buses[int(np.argmax(abs(ratio - 1).max(axis=1)))].label
        draft.warnings.append(
            f"The import differs from OpenDSS's power flow by up to {size}, most at bus {worst}. "
            "Its notes name what it treats differently."
        )
