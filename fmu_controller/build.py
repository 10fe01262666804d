"""Builds the controller's binaries: each law's FMUs and real-code library."""

from pathlib import Path

from fmu_controller import fault_switch, synchroniser
from fmu_controller.laws import EVERY_LAW
from fmu_controller.real_code_tables import real_code_tables
from fmu_kit.compiler import build_model
from fmu_kit.targets import TARGETS, Target
from fmu_kit.variables import c_header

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
    interface = sorted(SOURCES.glob("real_code/*.[ch]"))
    for law in EVERY_LAW:
        files = [*headers, _generate(law.header, c_header(law.variables)), SOURCES / law.source]
        build_model(law.identifier, BUILT, files, targets)
        if law.real_code:
            tables = _generate("real_code_tables.h", real_code_tables(law.title, law.variables))
            chosen = [target for target in targets if target in REAL_CODE_TARGETS]
            build_model(law.real_code, BUILT, [*files, tables, *interface], chosen, with_fmi=False)
        if form := law.continuous:
            names = _generate(form.header, c_header(form.variables))
            build_model(form.identifier, BUILT, [*headers, names, SOURCES / form.source], targets)

    for name, unit in (("synchroniser", synchroniser), ("fault_switch", fault_switch)):
        names = _generate(f"{name}_variables.h", c_header(unit.VARIABLES))
        build_model(unit.IDENTIFIER, BUILT, [names, SOURCES / f"{name}.c"], targets)
