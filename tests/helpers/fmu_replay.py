"""Plays a recording through a binary in a host of its own, c/replay.c."""

import struct

import numpy as np
from fmu_host import Fmu
from fmu_subjects import (
    C_FOLDER,
    model_of,
    recording,
    references,
)
from fmu_tools import run

from fmu_controller.build import SOURCES
from fmu_kit.targets import TARGETS

WINDOWS = next(target for target in TARGETS if target.system == "windows")

REPLAY = [C_FOLDER / "replay.c", f"-I{SOURCES / 'real_code'}"]


def replay(command, subject, interface, library, location="", **options):
    """The outputs that c/replay.c gets for the subject's recording."""
    model, rows = model_of(subject), recording(subject)
    inputs, outputs = references(model, "input"), references(model, "output")
    texts = (str(text).encode() for text in (library, location, model.guid))
    counts = (len(rows), len(inputs), len(outputs), len(model.states))
    job = struct.pack("<1024s1024s64s5I4xd", *texts, interface, *counts, model.step_s)
    for numbers in (inputs, outputs):
        job += np.pad(numbers, (0, 256 - len(numbers))).astype("<u4").tobytes()
    result = run(command, input=job + rows.tobytes(), **options)
    return np.frombuffer(result).reshape(len(rows), len(outputs))


def on_linux(subject):
    return Fmu(subject, 2).start().play(recording(subject))
