"""A circuit as one co-simulation FMU. ../c/circuit.h describes the data that this writes."""

from collections.abc import Iterator

from scipy.sparse import eye_array
from scipy.sparse.linalg import splu

from fmu_kit.model import Model
from fmu_kit.variables import Variable
from plant_models.circuit.catalogue import IDENTIFIER, Catalogue, Kind, read_catalogue
from plant_models.circuit.parts import Circuit, Part
from plant_models.network.graph import laplacian

AXES = ("alpha", "beta")
ZERO = "zero"
"""The third axis of four wires: the mean of the three phases."""
RIPPLE = tuple(f"ripple_{point}_{axis}" for point in range(1, 8) for axis in AXES)
"""The variables of a switched part that give its voltage inside the last step."""
CURRENT_RIPPLE = tuple(f"current_{name}" for name in RIPPLE)

_NOTES = (
    "It starts in steady state, and reads its inputs at the start of each of its own fixed steps. "
    "An inverter's current is positive from the bridge to the bus; a load's power when consumed.",
    "Alpha and beta are amplitude-invariant, with alpha along phase a.",
)

_RIPPLE_VARIABLES = [
    Variable("ripple_bound", "local", "V", "No point of the last step's ripple is longer"),
    *(
        Variable(
            name,
            "local",
            unit,
            f"{what} less the line between the ends of the step just ended, at {k // 2 + 1}/8",
            on_demand=True,
        )
        for what, unit, names in (("Voltage", "V", RIPPLE), ("Current", "A", CURRENT_RIPPLE))
        for k, name in enumerate(names)
    ),
]


def plant_model(circuit: Circuit, step_s: float, catalogue: Catalogue | None = None) -> Model:
    """The FMU named `plant`, with a fixed step of its own."""
    catalogue = catalogue or read_catalogue()
    place = _elimination_places(circuit)
    axes = (*AXES, ZERO) if circuit.zero_v else AXES
    buses = zip(place, circuit.buses.items(), circuit.zero_v or [0.0] * len(place), strict=True)
    variables = [
        Variable(f"{name}.voltage_{axis}", "output", "V", f"Bus voltage, {axis} axis", value)
        for _, (name, v), zero_v in sorted(buses)
        for axis, value in zip(axes, (v.real, v.imag, zero_v), strict=False)
    ]
    numbers = {name: k for k, name in enumerate(catalogue.kinds)}
    reals, integers = [step_s], [len(place), len(axes)]
    for part in sorted(circuit.parts, key=lambda part: numbers[part.model]):
        kind = catalogue.kinds[part.model]
        if len(part.buses) != len(kind.plugs) or part.parameters.keys() - kind.parameters.keys():
            raise ValueError(f"{part.name} does not fit the plugs and parameters of {kind.name}")
        integers += [numbers[part.model], place[part.buses[0]], place[part.buses[-1]]]
        reals += [float(part.parameters.get(name, x)) for name, x in kind.parameters.items()]
        variables += _variables(part, kind)
    return Model(
        "plant",
        circuit.description,
        IDENTIFIER,
        catalogue.folder,
        catalogue.layout,
        variables,
        step_s,
        reals,
        integers,
        _NOTES,
    )


def _variables(part: Part, kind: Kind) -> Iterator[Variable]:
    starts = part.starts(kind.voltage_states)
    for v in (*kind.variables, *(_RIPPLE_VARIABLES if kind.switched else ())):
        yield v.starting_at(starts.pop(v.name, v.start), f"{part.name}.", part.label)
    if starts:
        raise ValueError(f"{kind.name} has no variable {min(starts)}")


def _elimination_places(circuit: Circuit) -> list[int]:
    """Each bus's place in a minimum-degree order, which keeps the factors sparse."""
    size = len(circuit.buses)
    ends = [part.buses for part in circuit.parts if len(part.buses) == 2]
    matrix = (laplacian(size, ends, [1.0] * len(ends)) + eye_array(size)).tocsc()
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return [int(k) for k in factors.perm_c]
