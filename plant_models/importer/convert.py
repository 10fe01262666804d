"""From a pandapower net to an islanded `Network`."""

from dataclasses import replace
from difflib import get_close_matches

from fmu_kit.errors import InputError
from plant_models.importer import tables, topology
from plant_models.importer.doubts import element_of, elements_of
from plant_models.importer.draft import Draft
from plant_models.importer.formats.opendss.network import opendss_draft
from plant_models.importer.frequency import checked_frequency, frequency_doubts
from plant_models.importer.lines import add_impedances, add_lines
from plant_models.importer.loads import add_loads, add_shunts, remove_external_grids
from plant_models.importer.loops import check_loops
from plant_models.importer.rows import Net
from plant_models.importer.saved_options import with_saved_options
from plant_models.importer.selection import select_feeder, select_level
from plant_models.importer.slips import check_whole
from plant_models.importer.stored_solution import compare_with_stored
from plant_models.importer.strain import check_strain
from plant_models.importer.summary import counted
from plant_models.importer.switches import add_switches
from plant_models.importer.transformers import add_transformers
from plant_models.network.elements import Doubt, Label, Network


def to_network(
    net: Net, source: str, *, feeder: Label | None = None, voltage_level_kv: float | None = None
) -> Network:
    """Island `net` and convert it to SI units. `net` is only read; `source` names it in messages.

    `feeder`, a bus label, keeps what that bus reaches without going up through a transformer.
    `voltage_level_kv` keeps one level, and moves the loads of lower levels up to it.
    """
    if isinstance(net, dict) and tables.OPENDSS_KEY in net:
        draft = opendss_draft(net, source, checked_frequency(net["f_hz"], source))
    else:
        draft = _draft(with_saved_options(net, source), source)
    net, summary = draft.net, draft.summary
    network = topology.fuse(draft.network(), draft.joints, summary)
    differences = compare_with_stored(draft, network)
    references = {draft.buses[bus].label for bus in draft.grid_buses}
    network = topology.with_zone_angles(network, references, summary)
    unfed = topology.unfed_buses(network, references) if references else set()
    regulated = {draft.buses[bus].label for bus in draft.regulated_buses}
    check_loops(network, draft.doubts)
    check_strain(network, references | regulated, draft.doubts)
    if feeder is not None:
        network = select_feeder(network, feeder, summary)
    if voltage_level_kv is not None:
        network = select_level(network, voltage_level_kv, summary)
    if not network.loads:
        problem = (
            "the selected part has no load or generation. Select another"
            if draft.loads
            else "no load or generation is in service. Add some"
        )
        raise InputError(f"{source}: {problem}.")
    network = topology.drop_dead_islands(network, summary)
    for load in network.loads:
        if network.buses[load.bus].label in unfed:
            summary.add("Kept, though no external grid reached it", load.label)
    notes = (_kept(network), *net.get(tables.NOTES_KEY, ()), *summary.sentences())
    doubts = (
        *draft.doubts.about(elements_of(network)),
        *frequency_doubts(network.frequency_hz),
        *map(Doubt, (*net.get(tables.WARNINGS_KEY, ()), *draft.warnings, *differences)),
    )
    return replace(network, notes=notes, doubts=doubts)


def _draft(net: Net, source: str) -> Draft:
    if not isinstance(net, dict) or not hasattr(net.get("bus"), "columns") or not len(net["bus"]):
        raise InputError(f"{source}: it has no buses. Give a pandapower network with a bus table.")
    draft = Draft(net, source, checked_frequency(net.get("f_hz"), source))
    _check_other_tables(draft)
    remove_external_grids(draft)
    add_switches(draft)
    add_lines(draft)
    add_impedances(draft)
    add_transformers(draft)
    add_shunts(draft)
    add_loads(draft)
    check_whole(draft)
    return draft


def _check_other_tables(draft: Draft) -> None:
    """Refuse or report each table that has no model, so that no element is lost unseen."""
    filled = {
        str(table): frame
        for table, frame in draft.net.items()
        if hasattr(frame, "columns") and len(frame)
    }
    for table, frame in filled.items():
        if table in tables.OBJECTS:
            draft.summary.add(tables.objects_note(table, len(frame)))
        if not tables.is_unmodelled(table, frame.columns):
            continue
        for meant in get_close_matches(table, tables.MODELLED - set(filled), n=1, cutoff=0.85):
            raise InputError(
                f"{draft.source}: pandapower has no table {table}. If it is {meant}, rename it."
            )
        if "in_service" not in frame.columns:
            draft.summary.add("Ignored, as not a table of pandapower elements", table)
            continue
        for row in draft.active(table):
            raise row.refuse(
                "this kind of element has no model here. Set its in_service to false, or "
                "replace it by loads, sgens and shunts."
            )


def _kept(network: Network) -> str:
    links = topology.links(network.lines, network.transformers)
    islands = len(set(topology.components(len(network.buses), links)))
    powers = [load.rated_va.real / 1000 for load in network.loads]
    taken, given = sum(p for p in powers if p > 0), -sum(p for p in powers if p < 0)
    transformers = {element_of(branch.label) for branch in network.transformers}
    return (
        f"Kept {counted(sum(not bus.internal for bus in network.buses), 'bus')}, "
        f"{counted(len(network.lines), 'line')} and {counted(len(transformers), 'transformer')} "
        f"in {counted(islands, 'island')} at {network.frequency_hz:g} Hz, "
        f"with {taken:,.1f} kW of load and {abs(given):,.1f} kW of generation."
    )
