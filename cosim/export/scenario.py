"""A scenario as an FMU of tables, wired into its system. scenario.c describes the data."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import accumulate

from cosim.support.build import BUILT, SCENARIO_IDENTIFIER
from cosim.system.own.user_fmu import Routes, UserFmu
from cosim.system.ports import Port, System
from cosim.system.scenario import Change, first_step_at
from fmu_kit.errors import InputError
from fmu_kit.model import Model
from fmu_kit.variables import Variable

SCENARIO = "scenario"
MOST_CHANGES = 2_000_000
_LAYOUT = 1

Tables = Mapping[Port, Mapping[int, float]]
"""Each input's new values, by the step from which they hold."""


def with_scenario(system: System, changes: Iterable[Change], stop_s: float) -> System:
    """One more FMU drives the inputs that change before the stop, if any do."""
    routes, linked = Routes(system), {target for _, target in system.links}
    # A user's FMU does not hold the first values of its inputs.
    tables: dict[Port, Mapping[int, float]] = {
        Port(model.name, v.name): {}
        for model in system.models
        if isinstance(model, UserFmu)
        for v in model.variables
        if v.is_given and Port(model.name, v.name) not in linked
    }
    for port, table in _tables(changes, stop_s, system.step_s).items():
        tables |= dict.fromkeys(routes.targets(port), table)
    if not tables:
        return system
    links = [(Port(SCENARIO, _output_name(port)), port) for port in tables]
    models = (*system.models, _model(system, tables, stop_s))
    return replace(system, models=models, links=(*system.links, *links))


def _tables(changes: Iterable[Change], stop_s: float, step_s: float) -> Tables:
    tables: dict[Port, dict[int, float]] = defaultdict(dict)
    last = max(1, first_step_at(stop_s, step_s))
    for count, change in enumerate(changes):
        step = first_step_at(change.time_s, step_s)
        if step >= last:
            break
        if count == MOST_CHANGES:
            raise InputError(
                f"The scenario has over {MOST_CHANGES} changes by {change.time_s:.6g} s, too many "
                "to export. Lower simulation.stop_s, or raise load.step_interval_s."
            )
        tables[change.port][step] = change.value
    return dict(sorted(tables.items()))


def _output_name(port: Port) -> str:
    return f"{port.unit}.{port.variable}"


def _model(system: System, tables: Tables, stop_s: float) -> Model:
    models = {model.name: model for model in system.models}
    variables, staircases = [], []
    for port, table in tables.items():
        target = models[port.unit].variables[models[port.unit].references[port.variable]]
        name = _output_name(port)
        variables.append(Variable(name, "output", target.unit, target.description, on_demand=True))
        staircases.append({0: target.start, **table})
    return Model(
        name=SCENARIO,
        description=f"The setpoints, loads and events of the first {stop_s:g} s",
        identifier=SCENARIO_IDENTIFIER,
        built=BUILT,
        layout=_LAYOUT,
        variables=variables,
        step_s=system.step_s,
        reals=[system.step_s, *(x for rows in staircases for row in rows.items() for x in row)],
        integers=list(accumulate(map(len, staircases), initial=0)),
        notes=(
            "Each output is named after the input that it drives. At a communication point it "
            "shows the value for the step that starts there.",
            f"Time counts from the start. After {stop_s:g} s the last values hold.",
        ),
    )
