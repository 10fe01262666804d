"""Switches, lines and series impedances."""

from plant_models.importer.formats.cgmes.grid import Grid
from plant_models.importer.formats.cgmes.model import Item

_FIRST_SWITCHES = ("Breaker", "Disconnector", "LoadBreakSwitch", "Switch")
_OTHER_SWITCHES = (
    *("DisconnectingCircuitBreaker", "Fuse", "Jumper"),
    *("ProtectedSwitch", "Recloser", "Sectionaliser"),
)


def by_identity(items: list[Item]) -> list[Item]:
    """The order in which branches are numbered."""
    return sorted(items, key=lambda item: item.identity)


def add_branches(grid: Grid) -> None:
    switches = by_identity(grid.take(*_FIRST_SWITCHES)) + by_identity(grid.take(*_OTHER_SWITCHES))
    for index, switch in enumerate(switches):
        _add_switch(grid, index, switch)
    for index, line in enumerate(by_identity(grid.take("ACLineSegment"))):
        _add_line(grid, index, line)
    series = [
        x
        for kind in ("EquivalentBranch", "SeriesCompensator")
        for x in by_identity(grid.take(kind))
    ]
    for index, branch in enumerate(series):
        _add_impedance(grid, index, branch)
    for cut in grid.take("Cut"):
        if grid.in_service(cut) and cut.flag("open", cut.flag("normalOpen", False)):
            raise cut.refuse("it parts a line along its length. Split the line in two.")


def _add_switch(grid: Grid, index: int, switch: Item) -> None:
    terminals = grid.terminals(switch, 2)
    start, end = map(grid.bus, terminals)
    groups = [grid.topological_node(grid.nodes[bus]) for bus in (start, end)]
    if switch.has("open"):
        closed = not switch.flag("open", False)
    elif solved := switch.state("SvSwitch", "Switch"):
        closed = not solved.flag("open", False)
    elif grid.nodes[start].kind == "ConnectivityNode" and all(groups) and not _retained(switch):
        closed = groups[0] is groups[1]
    else:
        closed = not switch.flag("normalOpen", False)
        grid.note("Taken at its normal position, as neither SSH nor SV gives one", switch.label)
    closed &= all(map(grid.is_connected, terminals))
    grid.builder.add_switch(grid.element(index, switch, closed), start, end)


def _retained(switch: Item) -> bool:
    """Such a switch lies between two topological nodes even when it is closed."""
    return switch.flag("retained", False)


def _add_line(grid: Grid, index: int, line: Item) -> None:
    first, second = grid.terminals(line, 2)
    connected = grid.is_connected(first), grid.is_connected(second)
    data, length = line, line.number("length", 0)
    if not line.has("x") and (catalogue := line.link("PerLengthImpedance")):
        data = catalogue
    # Values per length are per unit of the line's length, whichever unit that is.
    scale = 1 if data is line else line.positive("length")
    grid.builder.add_line(
        grid.element(index, line, any(connected)),
        (grid.bus(first), grid.bus(second)),
        scale * data.pair("r", "x"),
        scale * data.pair("gch", "bch", 0),
        connected=connected,
        length_km=length if length > 0 and data is line else 1.0,
        max_i_ka=_current_limit_ka(first) or _current_limit_ka(second),
    )


def _current_limit_ka(terminal: Item) -> float | None:
    limits = [
        limit.number("value", limit.number("normalValue", 0))
        for group in terminal.parts("OperationalLimitSet", "Terminal")
        for limit in group.parts("CurrentLimit", "OperationalLimitSet")
    ]
    return min((limit / 1000 for limit in limits if limit > 0), default=None)


def _add_impedance(grid: Grid, index: int, branch: Item) -> None:
    terminals = grid.terminals(branch, 2)
    start, end = map(grid.bus, terminals)
    element = grid.element(index, branch, all(map(grid.is_connected, terminals)))
    series_ohm = branch.pair("r", "x")
    grid.builder.check_passive(element, series_ohm)
    back_ohm = complex(branch.number("r21", series_ohm.real), branch.number("x21", series_ohm.imag))
    if element.in_service and back_ohm and abs(back_ohm - series_ohm) > 1e-6 * abs(series_ohm):
        raise branch.refuse(
            "its impedance depends on the direction, which no passive circuit does. "
            "Make r21 and x21 equal to r and x."
        )
    base = branch.link("BaseVoltage")
    series = series_ohm / (base.positive("nominalVoltage") if base else grid.builder.kv[start]) ** 2
    grid.builder.add(
        "impedance",
        index,
        name=element.name,
        from_bus=start,
        to_bus=end,
        rft_pu=series.real,
        xft_pu=series.imag,
        rtf_pu=series.real,
        xtf_pu=series.imag,
        sn_mva=1.0,
        in_service=element.in_service,
    )
