"""Loads by their models, and generators, PV and storage at the power that OpenDSS solved."""

import cmath
import math
from collections.abc import Iterator

from plant_models.importer.formats.opendss.solved import Element, Solved, complexes, label_of
from plant_models.network.by_phase import PHASES, Leg
from plant_models.network.elements import Load
from plant_models.network.legs import DELTA, unbalance_va
from plant_models.network.names import printable

_EXPONENTS = {1: (0, 0), 2: (2, 2), 3: (0, 2), 5: (1, 1), 6: (0, 0), 7: (0, 2)}
"""Of the voltage in P and Q, by load model."""
_CVR, _ZIP, _FIXED_Q = 4, 8, (6, 7)
_FAR_PU = 0.8, 1.2
_LIVE_V = 50
_SAME_LEVEL = 1.07


def add_injection(solved: Solved, x: Element, load_factor: float) -> None:
    draft, label, conductors = solved.draft, label_of(x), solved.conductors(x)
    voltages_v = complexes(x["voltages"])
    each_va = complex(voltages_v @ complexes(x["currents"]).conj()) / x["phases"]
    legs, buses = [], {end[0] for end in conductors if end}
    for first, second in _ends(x):
        names = "".join(PHASES[end[1]] for end in (conductors[first], conductors[second]) if end)
        if not names and abs(voltages_v[first] - voltages_v[second]) > _LIVE_V:
            raise solved.refuse(label, "it has no phase on node 1, 2 or 3. Renumber its nodes.")
        if not names or len(set(names)) < len(names):
            draft.summary.add("Left out in whole or in part, as it has no voltage", label)
            continue
        names = next((pair for pair in DELTA if set(pair) == set(names)), names)
        if x["kind"] != "load":
            draft.summary.add("Taken as constant power, as OpenDSS solved it", label)
            legs.append(Leg(names, each_va))
            continue
        rated_v = draft.buses[min(buses)].rated_v * math.sqrt(len(names) - 0.5)
        own_v = 1e3 * x["kv"] / (1 if x["delta"] or x["phases"] == 1 else math.sqrt(3))
        _check_rating(solved, label, min(buses), names, own_v)
        level_pu = abs(voltages_v[first] - voltages_v[second]) / own_v
        if min(x["vminpu"], _FAR_PU[0]) <= level_pu <= max(x["vmaxpu"], _FAR_PU[1]):
            power, current, impedance = (y / x["phases"] for y in _parts_va(x, load_factor))
            if not x["vminpu"] <= level_pu <= x["vmaxpu"] and (power or current):
                draft.summary.add(
                    "Kept its model, though OpenDSS has it beyond Vminpu or Vmaxpu", label
                )
        else:
            draft.summary.add("Taken as an impedance, as OpenDSS does so far from its kV", label)
            power, current, impedance = 0j, 0j, each_va / level_pu**2
        legs.append(
            Leg(names, power, current * rated_v / own_v, impedance * (rated_v / own_v) ** 2)
        )
    if legs:
        totals = (
            sum(getattr(y, f"{key}_va") for y in legs) for key in ("power", "current", "impedance")
        )
        power, current, impedance = map(complex, totals)
        bus, generator = min(buses), x["kind"] in ("generator", "pvsystem")
        origin = draft.buses[bus].label
        draft.loads.append(
            Load(
                label,
                bus,
                power,
                current,
                impedance,
                unbalance_va(legs),
                printable(x["name"]),
                generator,
                origin,
                legs=tuple(legs),
            )
        )


def _check_rating(solved: Solved, label: str, bus: int, phases: str, own_v: float) -> None:
    """OpenDSS gives a bus the nearest base that the script lists, and only reports with it."""
    there, rated_v = solved.draft.buses[bus], solved.draft.buses[bus].rated_v / math.sqrt(2)
    if len(phases) == 2:
        first, second = (solved.voltage_v[bus, PHASES.index(x)] for x in phases)
        is_split = len(there.phases) == 2 and abs(cmath.phase(first / second)) > math.radians(150)
        rated_v *= 2 if is_split else math.sqrt(3)
    if not 1 / _SAME_LEVEL < own_v / rated_v < _SAME_LEVEL:
        text = (
            f"it is rated for {own_v:.0f} V, but bus {there.label} is run and judged at "
            f"{rated_v:.0f} V across it. Correct its kV, or list its level in Set VoltageBases."
        )
        solved.draft.doubts.add("load's kV", label, text)


def _ends(x: Element) -> Iterator[tuple[int, int]]:
    """The two conductors of each leg."""
    count = len(x["nodes"])
    return ((k, (k + 1) % count if x["delta"] else count - 1) for k in range(x["phases"]))


def _parts_va(x: Element, load_factor: float) -> list[complex]:
    """Constant power, current and impedance, at the load's own kV."""
    if x["model"] == _ZIP:
        active, reactive = x["zipv"][2::-1], x["zipv"][5:2:-1]
    else:
        exponents = (x["cvrwatts"], x["cvrvars"]) if x["model"] == _CVR else _EXPONENTS[x["model"]]
        # These have the value, the slope and the curvature of a power of the voltage.
        active, reactive = (
            ((n - 1) * (n - 2) / 2, n * (2 - n), n * (n - 1) / 2) for n in exponents
        )
    factor = 1 if x["status"] else load_factor
    watts, vars_ = (
        1e3 * factor * x["kw"],
        1e3 * x["kvar"] * (1 if x["model"] in _FIXED_Q else factor),
    )
    return [complex(watts * p, vars_ * q) for p, q in zip(active, reactive, strict=True)]
