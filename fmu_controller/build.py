"""Builds the controller's binaries: the FMUs, and the real-code library."""

from pathlib import Path

from fmu_controller import synchroniser
from fmu_controller.continuous_variables import CONTINUOUS_VARIABLES
from fmu_controller.laws import EVERY_LAW, TUBE
from fmu_controller.real_code_tables import real_code_tables
from fmu_kit.compiler import build_model
from fmu_kit.targets import TARGETS, Target
from fmu_kit.variables import c_header

LAW_IDENTIFIER = "tubegrid_law"
REAL_CODE_IDENTIFIER = "tubegrid_real_code"
REAL_CODE_TARGETS = tuple(target for target in TARGETS if target.system != "darwin")
BUILT = Path(__file__).parent / "_built"
SOURCES = Path(__file__).parent / "c"


def _generate(name: str, text: str) -> Path:
    BUILT.mkdir(exist_ok=True)
    (BUILT / name).write_bytes(text.encode())
    return BUILT / name


def build(*targets: Target) -> None:
    """Writes the C names of the variables, and compiles for `targets`, or else for all."""
    targets = targets or TARGETS
    headers = sorted(SOURCES.glob("*.h"))
    for law in EVERY_LAW:
        names = _generate(law.header, c_header(law.variables))
        build_model(law.identifier, BUILT, [*headers, names, SOURCES / law.source], targets)

    names = _generate("continuous_variables.h", c_header(CONTINUOUS_VARIABLES))
    build_model(LAW_IDENTIFIER, BUILT, [*headers, names, SOURCES / "continuous.c"], targets)

    names = _generate("synchroniser_variables.h", c_header(synchroniser.VARIABLES))
    build_model(synchroniser.IDENTIFIER, BUILT, [names, SOURCES / "synchroniser.c"], targets)

    tables = _generate("real_code_tables.h", real_code_tables(TUBE.variables))
    interface = sorted(SOURCES.glob("real_code/*.[ch]"))
    files = [*headers, BUILT / TUBE.header, SOURCES / TUBE.source, tables, *interface]
    chosen = [target for target in targets if target in REAL_CODE_TARGETS]
    build_model(REAL_CODE_IDENTIFIER, BUILT, files, chosen, with_fmi=False)
