"""The network's frequency, which several formats do not state."""

import math

from fmu_kit.errors import InputError
from plant_models.importer.rows import Net
from plant_models.importer.tables import ASSUMED_FREQUENCY, NOTES_KEY
from plant_models.network.elements import Doubt

_SUSCEPTANCES_KEY = "tubegrid_from_susceptances"


def checked_frequency(value: object, source: str) -> float:
    try:
        frequency_hz = float(str(value))
    except ValueError:
        frequency_hz = 0.0
    if not 1 <= frequency_hz <= 10_000:
        raise InputError(
            f"{source}: the frequency f_hz is {value!s:.40}. Give one in hertz, such as 50 or 60."
        )
    return frequency_hz


def frequency_doubts(frequency_hz: float) -> list[Doubt]:
    if round(frequency_hz / math.tau) not in (50, 60):
        return []
    return [Doubt(f"The frequency f_hz is {frequency_hz:g}. Is it in rad/s?")]


def mark_susceptances(net: Net) -> None:
    """Record that the file gave line susceptances, so that capacitances follow the frequency."""
    net[_SUSCEPTANCES_KEY] = True


def set_frequency(net: Net, frequency_hz: float) -> None:
    notes = net.setdefault(NOTES_KEY, [])
    if ASSUMED_FREQUENCY in notes:
        notes.remove(ASSUMED_FREQUENCY)
    elif net["f_hz"] != frequency_hz:
        notes.append(
            f"Used {frequency_hz:g} Hz for the file's {net['f_hz']} Hz, with its reactances."
        )
    if net.get(_SUSCEPTANCES_KEY):
        net.line["c_nf_per_km"] *= net.f_hz / frequency_hz
    net["f_hz"] = frequency_hz
