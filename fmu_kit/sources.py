"""The C sources that go into an FMU. The binaries are compiled from this same copy."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from fmu_kit.errors import ToolError
from fmu_kit.markup import xml_bytes
from fmu_kit.model import Model
from fmu_kit.targets import TARGETS, read_built

UNIT = "all.c"
"""The one file to compile. It includes the others."""


def _folder(built: Path, identifier: str) -> Path:
    return built / "sources" / identifier


def _include(name: str) -> bytes:
    return f'#include "{name}"\n'.encode()


def _prefixes(identifier: str) -> bytes:
    """So that FMUs can be linked into one program.

    FMI 3 lets the importer define the prefix, and FMPy's build of a shared library counts on that.
    """
    return (
        f"#define PREFIXED(name) {identifier}_##name\n"
        f"#ifndef FMI2_FUNCTION_PREFIX\n#define FMI2_FUNCTION_PREFIX {identifier}_\n#endif\n"
    ).encode()


def keep_sources(built: Path, identifier: str, files: Sequence[Path]) -> Path:
    """Copies `files` into one folder, and returns the file that includes every .c file."""
    names = Counter([UNIT, *(file.name for file in files)])
    if repeated := [name for name, count in names.items() if count > 1]:
        raise ToolError(f"{identifier} and the kit have two files named {repeated[0]}. Rename one.")
    folder = _folder(built, identifier)
    folder.mkdir(parents=True, exist_ok=True)
    wanted = {folder / file.name: file.read_bytes() for file in files}
    includes = (_include(file.name) for file in files if file.suffix == ".c")
    wanted[folder / UNIT] = _prefixes(identifier) + b"".join(includes)
    kept = {path: path.read_bytes() for path in folder.iterdir()}
    if kept != wanted:
        # A build for one target must not leave the others' old binaries to be exported.
        for path in (*kept, *(target.binary(built, identifier) for target in TARGETS)):
            path.unlink(missing_ok=True)
        for path, content in wanted.items():
            path.write_bytes(content)
    return folder / UNIT


def kept_sources(built: Path, identifier: str) -> dict[str, bytes]:
    """What `keep_sources` kept, by file name."""
    folder = _folder(built, identifier)
    files = {UNIT: read_built(folder / UNIT)}
    return files | {file.name: file.read_bytes() for file in sorted(folder.iterdir())}


def source_files(model: Model, fmi: int) -> dict[str, bytes]:
    """The FMU's `sources` folder, by path in the archive."""
    files = kept_sources(model.built, model.identifier)
    # An importer has the headers of the FMU's own version only.
    other = "fmi3.c" if fmi == 2 else "fmi2.c"
    files[UNIT] = files[UNIT].replace(_include(other), b"")
    del files[other]
    if fmi == 3:
        files["buildDescription.xml"] = _build_description(model)
    return {f"sources/{name}": content for name, content in files.items()}


def _build_description(model: Model) -> bytes:
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = SubElement(root, "BuildConfiguration", modelIdentifier=model.identifier)
    SubElement(SubElement(configuration, "SourceFileSet", language="C11"), "SourceFile", name=UNIT)
    return xml_bytes(root)
