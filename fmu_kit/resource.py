"""resources/model.bin, which c/resource.c reads.

Little-endian, in this order:

    uint32   CRC-32 of all that follows, layout, and the counts n, reals, integers, text bytes
    float64  start[n], (minimum, maximum)[n], the model's reals
    uint32   the model's integers, name offset[n]
    uint8    kind[n], then the GUID and the names, each ending in a zero
"""

import struct
import zlib
from itertools import accumulate

from fmu_kit.model import Model
from fmu_kit.variables import Variable

_KINDS = {"parameter": 1, "input": 2, "output": 4, "local": 4}
_ON_DEMAND, _STATE, _DERIVATIVE, _TUNABLE = 8, 16, 32, 64


def kind_of(variable: Variable, is_state: bool = False) -> int:
    """The KIND bits of c/resource.h."""
    if variable.derivative_of:
        return _ON_DEMAND | _DERIVATIVE
    if is_state:
        return _KINDS[variable.causality] | _STATE
    if variable.variability == "tunable":
        return _KINDS["parameter"] | _TUNABLE
    return _ON_DEMAND if variable.on_demand else _KINDS[variable.causality]


def resource_bytes(model: Model) -> bytes:
    """The file's content."""
    variables = model.variables
    strings = [s.encode() + b"\0" for s in (model.guid, *(v.name for v in variables))]
    *offsets, text_size = accumulate(map(len, strings))
    doubles = [v.start for v in variables] + [x for v in variables for x in v.bounds]
    doubles += model.reals
    words = [*model.integers, *offsets]
    counts = (len(variables), len(model.reals), len(model.integers), text_size)
    body = struct.pack(f"<5I{len(doubles)}d{len(words)}I", model.layout, *counts, *doubles, *words)
    states = set(model.states)
    body += bytes(kind_of(v, v.name in states) for v in variables)
    body += b"".join(strings)
    return struct.pack("<I", zlib.crc32(body)) + body
