"""Rewires a system for the user's own models, and says what that leaves unmeasured."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from cosim.case.own_model_keys import OwnFmu
from cosim.study import Study
from cosim.system.circuits import circuit_of
from cosim.system.own.components import own_circuit
from cosim.system.own.fmu_file import read_fmu
from cosim.system.own.messages import some
from cosim.system.own.periods import off_sample, period_of
from cosim.system.own.user_fmu import Routes, UserFmu
from cosim.system.own.variables import stand_in
from cosim.system.ports import (
    GIVEN_UP,
    NOMINAL,
    PLANT,
    STAGE,
    Port,
    System,
    controller_port,
    probed_ports,
    watched_ports,
)
from cosim.system.scenario import scenario
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from plant_models.circuit.fmu import plant_model

_OPTIONAL = ("line_current_d", "line_current_q", "enable")
"""Scheduled inputs that a controller can do without."""


def swapped(study: Study, system: System) -> System:
    case, said = study.case, list[str]()
    models = {model.name: model for model in system.models}
    if case.own_modelica:
        if any(entry.replaces == "plant" for entry in case.own_fmu):
            raise case.refuse(
                "[[own_modelica]] changes a plant that [[own_fmu]] replaces. Keep one."
            )
        own = own_circuit(study)
        models[PLANT] = plant_model(own.circuit, study.step_s, own.catalogue)
        said += own.remarks
    for k, entry in enumerate(case.own_fmu, 1):
        buses = {study.placement.find(label, f"own_fmu[{k}]") for label in entry.buses or ()}
        try:
            said += _add_fmu(study, entry, buses, models)
        except InputError as error:
            raise case.refuse(f"own_fmu[{k}]: {error}") from None
    ports = _Ports(study, replace(system, models=tuple(models.values())))
    links = tuple(ports.links())
    said += ports.check_observed()
    ports.check_scenario()
    return System(tuple(models.values()), links, system.step_s, tuple(dict.fromkeys(said)))


def _add_fmu(study: Study, entry: OwnFmu, buses: set[int], models: dict[str, Model]) -> list[str]:
    file = read_fmu(study.case.folder / entry.file)
    period, said = period_of(study, entry, file)
    if entry.replaces == "plant":
        if buses or isinstance(models[PLANT], UserFmu):
            raise InputError("a plant FMU stands for the whole network. Give one, without buses.")
        parts = circuit_of(study).parts
        designed = {f"{p.name}.{k}": (x, None) for p in parts for k, x in p.parameters.items()}
        models[PLANT], slips = stand_in(
            entry, file, period, models[PLANT], PLANT, study.names, designed
        )
        return [
            f"The plant is {file.path}. The design still follows from the case's network and "
            "hardware, and the controllers start in its steady state.",
            *said,
            *slips,
        ]
    for bus in buses - {node.bus for node in study.nodes}:
        raise InputError(f"bus {study.network.buses[bus].label} has no inverter. Remove it.")
    nodes = [x for x in study.nodes if not buses or x.bus in buses]
    for node in nodes:
        model = models[controller_port(node, "").unit]
        if (name := f"own_{model.name}") in models:
            raise InputError(f"bus {node.label} has an FMU from an earlier entry. Keep one.")
        bases = {"rated_peak_current": (node.rated_peak_a, "A")}
        unit, slips = stand_in(entry, file, period, model, name, [node.name], bases)
        models[name] = unit
        said += [*slips, *off_sample(entry, file, period, node.inverter.sample_s)]
    given = [x for x in NOMINAL if x in unit.names]
    if len(given) == 1:
        raise InputError(f"the FMU {file.path} gives only {given[0]}. Map both axes, or neither.")
    centre = "that it reports" if given else "of tubegrid's controller, since it reports none"
    return [
        f"{file.path} controls bus {some(node.label for node in nodes)}. The law promises nothing "
        "for it. It measures without noise, and of the case's settings it knows only what "
        f"own_fmu.parameters gives it. Its error is measured from the nominal voltage {centre}.",
        *said,
    ]


class _Ports:
    """Holds the ports that tubegrid uses against those that the user's models have."""

    def __init__(self, study: Study, system: System) -> None:
        self._study, self._system, self._routes = study, system, Routes(system)
        self._user_fmus = {x.replaces: x for x in system.models if isinstance(x, UserFmu)}

    def _lacks(self, port: Port, why: str, otherwise: str = "") -> InputError:
        if unit := self._user_fmus.get(port.unit):
            problem = f"the FMU {unit.path} has nothing for the signal {port.variable}"
            cure = "Name its variable under [own_fmu.signals]"
        else:
            files = some(entry.file for entry in self._study.case.own_modelica)
            problem = f"with {files} the plant has no {port.variable}"
            cure = "Declare it as in the library's model"
        return self._study.case.refuse(f"{problem}, {why}. {cure}{otherwise}.")

    def links(self) -> Iterator[tuple[Port, Port]]:
        """A controller may ignore a measurement. The plant must take all that drives it."""
        for old_source, old_target in self._system.links:
            source, targets = self._routes.source(old_source), self._routes.targets(old_target)
            if source is None:
                raise self._lacks(old_source, f"which {old_target.unit} needs")
            if not targets:
                raise self._lacks(old_target, f"which {old_source.unit} drives")
            yield from ((source, target) for target in targets)

    def check_scenario(self) -> None:
        stop_s, seen = self._study.case.simulation.stop_s, set()
        for _, port, _ in takewhile(lambda x: x.time_s < stop_s, scenario(self._study)):
            if port not in seen and port.variable not in _OPTIONAL:
                seen.add(port)
                taker = (
                    self._user_fmus[port.unit].name if port.unit in self._user_fmus else port.unit
                )
                if Port(taker, port.variable) not in self._routes.targets(port):
                    steady = 'set load.steps = "none" and ' * port.variable.startswith("load_")
                    raise self._lacks(
                        port, "which the scenario changes", f", or {steady}list no change of it"
                    )

    def _missing(self, ports: Iterator[Port]) -> list[Port]:
        """A controller need not tell of its stages."""
        wanted = (x for x in ports if x.variable not in (STAGE, GIVEN_UP))
        return [x for x in wanted if self._routes.source(x) is None]

    def check_observed(self) -> Iterator[str]:
        """Refuses a system whose limits cannot be checked, and tells of lesser gaps."""
        unseen = self._missing(watched_ports(self._study))
        for port in unseen:
            if not port.variable.endswith(".ripple_bound"):
                raise self._lacks(port, "without which the limits cannot be checked")
        if unseen:
            yield (
                f"The ripple of {some(x.variable.partition('.')[0] for x in unseen)} is not "
                f"observed. The verdict covers the voltage every {1e6 * self._study.step_s:g} µs, "
                "and says nothing of the times between."
            )
        if unread := self._missing(probed_ports(self._study)):
            yield f"Not observed, and nan in the signals: {some(x.variable for x in unread)}."
