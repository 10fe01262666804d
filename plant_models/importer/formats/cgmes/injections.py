"""Loads, sources and shunts. CIM counts power into the equipment as positive, a generator's too."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from plant_models.importer.formats.cgmes.grid import Grid
from plant_models.importer.formats.cgmes.model import Item

_CONSUMERS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
_REFERENCES = ("ExternalNetworkInjection", "SynchronousMachine")
_NAMES_OF_POWER = (("p", "q"), ("activePower", "reactivePower"))


@dataclass(frozen=True)
class _Device:
    """Equipment with one terminal."""

    grid: Grid
    item: Item
    terminal: Item
    bus: int
    live: bool

    def add(self, table: str, index: int | None = None, **cells: object) -> None:
        builder = self.grid.builder
        index = builder.count(table) if index is None else index
        builder.add(table, index, name=self.item.name, bus=self.bus, in_service=self.live, **cells)

    def add_power(self, table: str, power_mva: complex, **cells: object) -> None:
        power_mva *= -1 if table.endswith("gen") else 1
        self.add(table, None, p_mw=power_mva.real, q_mvar=power_mva.imag, **cells)

    def note(self, remark: str) -> None:
        if self.live:
            self.grid.note(remark, self.item.label)

    def given_mva(self) -> complex | None:
        for p, q in _NAMES_OF_POWER:
            if self.item.has(p):
                return self.item.pair(p, q)
        return None

    def solved_mva(self) -> complex | None:
        flow = self.terminal.state("SvPowerFlow", "Terminal")
        return flow.pair("p", "q") if flow else None

    def has_power(self) -> bool:
        return self.given_mva() is not None or self.solved_mva() is not None

    def power_mva(self, response: complex = 1 + 1j) -> complex:
        """At rated voltage. `response` holds the factors on P and Q at the voltage in SV."""
        given, solved = self.given_mva(), self.solved_mva()
        if solved is not None and solved == given and abs(response - (1 + 1j)) > 1e-3:
            self.note("Kept its voltage dependence, though the power flow in SV has none")
        elif solved is not None:
            solved = complex(solved.real / response.real, solved.imag / response.imag)
        if given is not None:
            if solved is not None and abs(solved.real - given.real) > 0.01 * abs(given) + 1e-3:
                self.note("Took the power in SSH, though SV has another")
            return given
        if solved is not None:
            self.note("Took the power from SV, as no SSH profile gives it")
            return solved
        if self.item.has("pfixed"):
            self.note("Took the fixed power in EQ, as neither SSH nor SV gives one")
            return complex(self.item.number("pfixed"), self.item.number("qfixed", 0))
        if self.live:
            raise self.item.refuse(
                "no profile gives its power. Add the SSH profile, or the SV of a power flow."
            )
        return 0j

    def holds_voltage(self) -> bool:
        control = self.grid.model.items.get(self.item.text("RegulatingControl"))
        if control is None or control.choice("mode") != "voltage":
            return False
        return control.flag("enabled", True) and self.item.flag("controlEnabled", True)

    def is_reference(self) -> bool:
        return self.live and self.item.number("referencePriority", 0) > 0


def _devices(grid: Grid, *kinds: str) -> Iterator[_Device]:
    for item in grid.take(*kinds):
        (terminal,) = grid.terminals(item, 1)
        unit = grid.model.items.get(
            item.text("GeneratingUnit") or item.text("PowerElectronicsUnit")
        )
        live = grid.is_connected(terminal) and all(map(grid.in_service, (item, unit or item)))
        yield _Device(grid, item, terminal, grid.bus(terminal), live)


def add_injections(grid: Grid) -> None:
    for consumer in _devices(grid, *_CONSUMERS):
        _add_consumer(consumer)
    _add_sources(grid)
    for index, machine in enumerate(_devices(grid, "AsynchronousMachine")):
        _add_induction_machine(index, machine)
    for equivalent in _devices(grid, "EquivalentInjection"):
        _add_equivalent(equivalent)
    _add_shunts(grid)
    for rest in grid.model.of("SvInjection"):
        if abs(power_mva := rest.pair("pInjection", "qInjection", 0)) > 1e-3:
            grid.note(
                "Ignored SvInjection, which is power that belongs to no equipment",
                f"{abs(power_mva):.3g} MVA at {rest.linked('TopologicalNode').label}",
            )


def _add_consumer(consumer: _Device) -> None:
    u, cells, response = consumer.grid.solved_pu.get(consumer.bus) or 1, {}, []
    for axis in "pq":
        current, impedance = _voltage_dependence(consumer, axis)
        cells[f"const_i_{axis}_percent"] = 100 * current
        cells[f"const_z_{axis}_percent"] = 100 * impedance
        response.append(1 + current * (u - 1) + impedance * (u**2 - 1))
    consumer.add_power("load", consumer.power_mva(complex(*response)), **cells)


def _voltage_dependence(consumer: _Device, axis: str) -> tuple[float, float]:
    """The shares of constant current and of constant impedance."""
    response = consumer.item.link("LoadResponse")
    if response is None:
        return 0, 0
    if response.flag("exponentModel", False):
        exponent = response.number(f"{axis}VoltageExponent", 0)
        if exponent not in (0, 1, 2):
            consumer.note(
                "Voltage exponent taken as constant power, current and impedance of equal slope"
            )
        return (exponent, 0) if exponent <= 1 else (2 - exponent, exponent - 1)
    shares = [response.number(f"{axis}Constant{x}", 0) for x in ("Current", "Impedance", "Power")]
    total = sum(shares) or 1
    return shares[0] / total, shares[1] / total


def _add_sources(grid: Grid) -> None:
    sources = list(_devices(grid, *_REFERENCES))
    ranks = [x.item.number("referencePriority") for x in sources if x.is_reference()]
    for source in sources:
        external = source.item.kind == "ExternalNetworkInjection"
        if external and (source.is_reference() or not ranks or not source.has_power()):
            source.add("ext_grid", vm_pu=grid.solved_pu.get(source.bus, 1.0))
            continue
        if source.is_reference() and not source.has_power():
            source.add("ext_grid", vm_pu=grid.solved_pu.get(source.bus, 1.0))
            source.note("Taken as an external grid, as it is the slack and has no power")
        elif source.holds_voltage():
            slack = source.is_reference() and source.item.number("referencePriority") == min(ranks)
            vm_pu = grid.solved_pu.get(source.bus, 1.0)
            source.add("gen", p_mw=-source.power_mva().real, vm_pu=vm_pu, slack=slack)
        else:
            source.add_power("sgen", source.power_mva())
        if external:
            source.note("Kept as a source of constant power, as it is not the slack")
    for source in _devices(grid, "EnergySource"):
        if (kv := source.item.number("voltageMagnitude", 0)) > 0:
            source.add("ext_grid", vm_pu=kv / grid.builder.kv[source.bus])
        else:
            source.add_power("sgen", source.power_mva())
    for inverter in _devices(grid, "PowerElectronicsConnection"):
        inverter.add_power("sgen", inverter.power_mva())
        if inverter.holds_voltage():
            inverter.note("Taken as constant power, without voltage control")


def _add_induction_machine(index: int, machine: _Device) -> None:
    """Its power is that of the state. The nameplate has no bearing on it."""
    power_mva = machine.power_mva()
    if power_mva.real > 0 and power_mva.imag >= 0:
        machine.add(
            "motor",
            index,
            pn_mech_mw=power_mva.real,
            cos_phi=power_mva.real / abs(power_mva),
            efficiency_percent=100.0,
            loading_percent=100.0,
        )
    else:
        machine.add_power("sgen" if power_mva.real < 0 else "load", power_mva)


def _add_equivalent(equivalent: _Device) -> None:
    grid, power_mva = equivalent.grid, equivalent.power_mva()
    # Each side of a border stands in for the other. With both sides present, neither is needed.
    kinds = [item.kind for item in grid.equipment_at(equivalent.bus)]
    stand_ins = kinds.count("EquivalentInjection")
    if grid.nodes[equivalent.bus].boundary and stand_ins > 1 and len(kinds) - stand_ins > 1:
        equivalent.note("Left out, as both sides of its boundary point are in the model")
        equivalent = replace(equivalent, live=False)
    table = "xward" if equivalent.item.flag("regulationStatus", False) else "ward"
    equivalent.add(table, ps_mw=power_mva.real, qs_mvar=power_mva.imag, pz_mw=0.0, qz_mvar=0.0)


def _add_shunts(grid: Grid) -> None:
    kinds = ("LinearShuntCompensator", "NonlinearShuntCompensator", "StaticVarCompensator")
    for index, shunt in enumerate(_devices(grid, *kinds, "EquivalentShunt")):
        element = grid.element(index, shunt.item, shunt.live)
        grid.builder.add_shunt(element, shunt.bus, _admittance_s(shunt) if shunt.live else 0j)
        if shunt.holds_voltage() and shunt.item.kind in kinds[:2]:
            shunt.note("Held at its step, without its control")


def _admittance_s(shunt: _Device) -> complex:
    grid, item = shunt.grid, shunt.item
    if item.kind == "EquivalentShunt":
        return item.pair("g", "b", 0)
    if item.kind == "StaticVarCompensator":
        shunt.note("Taken as a fixed susceptance")
        kv = grid.builder.kv[shunt.bus] * (grid.solved_pu.get(shunt.bus) or 1)
        # Where it controls the voltage, its q in SSH is only a first guess.
        solved_mva = shunt.solved_mva()
        q_mvar = item.number("q") if solved_mva is None else solved_mva.imag
        return -1j * q_mvar / kv**2
    solved = item.state("SvShuntCompensatorSections", "ShuntCompensator")
    sections = grid.setting(item, ("sections", "normalSections"), solved, "sections")
    if item.kind == "LinearShuntCompensator":
        return sections * complex(item.number("gPerSection", 0), item.number("bPerSection"))
    points = item.parts("NonlinearShuntCompensatorPoint", "NonlinearShuntCompensator")
    if len(points) < sections:
        raise item.refuse(f"it has no point for section {sections:g}. Add that point.")
    return sum((x.pair("g", "b", 0) for x in points if x.number("sectionNumber") <= sections), 0j)
