"""Builds the plant's binaries from the Modelica library."""

from collections.abc import Sequence
from pathlib import Path

from fmu_kit.compiler import build_model
from fmu_kit.targets import Target
from plant_models.circuit.catalogue import BUILT, IDENTIFIER, LIBRARY
from plant_models.compiler.library import generate

SOURCES = Path(__file__).parents[1] / "c"
MODELS = (
    "Inverters.Switched",
    "Inverters.Averaged",
    "Inverters.RealSwitched",
    "Inverters.RealAveraged",
    "Inverters.ThreeLevelSwitched",
    "Inverters.ThreeLevelAveraged",
    "Sources.RotatingSource",
    "Sources.ExternalGrid",
    "Branches.Line",
    "Branches.BreakerLine",
    "Branches.Fault",
    "Branches.Transformer",
    "Branches.CouplingTransformer",
    "Filters.GridInductor",
    "Branches.Shunt",
    "Branches.Reactor",
    "Loads.ConstantPower",
    "Loads.BandLimited",
    "Loads.MeteredConstantPower",
    "Loads.MeteredBandLimited",
    "FourWire.Line",
    "FourWire.Winding",
    "FourWire.BreakerWinding",
    "FourWire.Shunt",
    "FourWire.EarthFault",
    "FourWire.SinglePhaseLoad",
)


def build(targets: Sequence[Target], library: Path = LIBRARY, folder: Path = BUILT) -> None:
    """Generates the C of every model, and compiles."""
    files = {f"TubeGrid.{name}": library / f"{name.replace('.', '/')}.mo" for name in MODELS}
    generate(files, [library], folder)
    compile_plant(folder, targets)


def compile_plant(folder: Path, targets: Sequence[Target]) -> None:
    """With the components that were generated into `folder`."""
    files = [*sorted(SOURCES.glob("*.[ch]")), folder / "components.h"]
    build_model(IDENTIFIER, folder, files, targets)
