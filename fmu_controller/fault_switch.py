"""The FMU that ends a fault at its current zeros."""

from pathlib import Path

from fmu_kit.model import Model
from fmu_kit.variables import Variable, layout_of

IDENTIFIER = "tubegrid_fault_switch"
PATHS = "ab", "bc", "ca"
_NOTES = (
    "All paths conduct from a sample after `active` becomes 1. Once it is 0, each stops at the "
    "sample that is nearest to the next zero of the voltage across it.",
)

VARIABLES = (
    *(Variable(f"bus_{x}", "input", "V", f"At the fault, {x} axis") for x in ("alpha", "beta")),
    Variable("active", "input", "1", "1 until the fault is to be cleared", 0, 0, 1),
    *(
        Variable(f"conducts_{x}", "output", "1", f"1 while the path {x} conducts", 0, 0, 1)
        for x in PATHS
    ),
    Variable("sample_time", "parameter", "s", "Time between its samples", 0, 1e-15),
)


def fault_switch_model(name: str, step_s: float, built: Path) -> Model:
    variables = [*VARIABLES[:-1], VARIABLES[-1].starting_at(step_s)]
    text, layout = "Ends a fault at its current zeros", layout_of(VARIABLES)
    return Model(name, text, IDENTIFIER, built, layout, variables, step_s, notes=_NOTES)
