"""The sections of a case file, and the keys of `[simulation]`."""

from dataclasses import dataclass

from cosim.case.grid_keys import GridSettings
from cosim.case.keys import (
    NOT_NEGATIVE,
    key,
    number,
    one_of,
    whole,
)
from cosim.case.limit_keys import LimitSettings
from cosim.case.network_keys import NetworkSettings, ProfileFile, ProfileSettings
from cosim.case.node_keys import NODE_SECTIONS
from cosim.case.own_model_keys import OWN_LISTS
from cosim.case.record_keys import RecordSettings
from cosim.case.scenario_keys import EventEntry, LoadStep, Setpoints


@dataclass(frozen=True)
class SimulationSettings:
    stop_s: float = key(1.0, number(1e-9, 1e7), "Time to simulate")
    seed: int = key(0, whole(0, 2**63 - 1), "Seed of the random load steps")
    plant: str = key("switched", one_of("switched", "averaged", "ideal"), "Model of the inverters")
    start: str = key(
        "steady", one_of("steady", "black"), "From the steady state, or from zero volts"
    )
    lines: str = key("dynamic", one_of("dynamic", "quasi_static"), "Branches of the ideal plant")
    substeps: int = key(1, whole(1, 1000), "Least number of plant steps per controller sample")
    recovery_s: float = key(0.2, NOT_NEGATIVE, "How long an event's effect may last after its end")


SECTIONS = {
    "network": NetworkSettings,
    "grid": GridSettings,
    "simulation": SimulationSettings,
    "limits": LimitSettings,
    "record": RecordSettings,
    "profile": ProfileSettings,
    **NODE_SECTIONS,
}
LISTS = {
    "profile_files": ProfileFile,
    "setpoints": Setpoints,
    "load_steps": LoadStep,
    "events": EventEntry,
    **OWN_LISTS,
}
