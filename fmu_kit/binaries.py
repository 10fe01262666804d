"""An FMU's `binaries` folder, by path in the archive."""

import struct
from collections.abc import Sequence

from fmu_kit.model import Model
from fmu_kit.targets import TARGETS, Target, host, read_built


def _read(model: Model, target: Target) -> bytes:
    return read_built(target.binary(model.built, model.identifier))


def _path(model: Model, target: Target, folder: str) -> str:
    return f"binaries/{folder}/{model.identifier}{target.suffix}"


def host_binary(model: Model, fmi: int) -> dict[str, bytes]:
    """This machine's binary alone."""
    target = host()
    folder = target.fmi2_folder if fmi == 2 else target.name
    return {_path(model, target, folder): _read(model, target)}


def portable_binaries(model: Model, fmi: int) -> dict[str, bytes]:
    """The binaries of every platform."""
    files = {}
    for target in TARGETS:
        # FMI 2's own folder names mean x86. Other processors take those of FMI 3.
        folder = target.fmi2_folder if fmi == 2 and target.name.startswith("x86") else target.name
        content = _read(model, target)
        if folder == "darwin64":
            # Many hosts on Apple silicon look here all the same.
            content = _universal([_read(model, t) for t in TARGETS if t.system == "darwin"])
        files[_path(model, target, folder)] = content
    return files


def _universal(libraries: Sequence[bytes]) -> bytes:
    """Joins Mach-O files: a big-endian table, then each file on a boundary of 16 KiB."""
    page_bits = 14
    page = 1 << page_bits
    table, body = struct.pack(">2I", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<2I", library, 4)
        table += struct.pack(">5I", *processor, page + len(body), len(library), page_bits)
        body += library
    return table.ljust(page, b"\0") + body
