"""Puts into words what a user's FMU has logged."""

import re

from cosim.master.hosting.channel import DISCARD, ERROR, FATAL, Message, Shared
from cosim.system.own.fmu_file import FmuFile

_STATUSES = {DISCARD: "Discard", ERROR: "Error", FATAL: "Fatal"}
_TYPES = {"r": ("Real",), "i": ("Integer", "Enumeration"), "b": ("Boolean",), "s": ("String",)}


def text_of(message: Message, file: FmuFile) -> str:
    """On one line. FMI 2 writes a variable as #r12#, and # as ##."""

    def named(found: re.Match[str]) -> str:
        if not found[1]:
            return "#"
        alike = (v for v in file.variables.values() if v.type in _TYPES[found[1]])
        return next((v.name for v in alike if v.valueReference == int(found[2])), found[0])

    text = " ".join(message.text.decode(errors="replace").split())
    return re.sub(r"#(?:([ribs])(\d+))?#", named, text) if file.fmi == 2 else text


def sentence(text: str) -> str:
    return text if text.endswith((".", "!", "?")) else f"{text}."


def reason(shared: Shared, file: FmuFile) -> str:
    """For a call that failed."""
    if shared.wants_to_stop:
        return f"it asked to end the simulation.{last_words(shared, file)}"
    if error := text_of(shared.error, file):
        return sentence(error)
    status = _STATUSES.get(shared.status, shared.status)
    return f"it returned the status {status}, and logged no error.{last_words(shared, file)}"


def last_words(shared: Shared, file: FmuFile) -> str:
    for message in (shared.error, shared.last_warning):
        if text := text_of(message, file):
            return f" Its last message, at {message.time:.9g} s: {sentence(text)}"
    return ""


def warnings(shared: Shared, file: FmuFile, title: str) -> list[str]:
    said = [
        f"The FMU {title} warned at {x.time:.9g} s: "
        + sentence(text_of(x, file) or "it logged no reason")
        for x in shared.warnings[: shared.n_kept]
    ]
    if shared.n_warnings > len(said):
        last_s = shared.last_warning.time
        said.append(
            f"The FMU {title} gave {shared.n_warnings} warnings in all, the last at {last_s:.9g} s."
        )
    return said
