"""The compiled plant against two Modelica compilers, and the back end's own guards."""

import shutil

import casadi
import numpy as np
import pytest
from modelica_helpers import by_pymoca, by_rumoca, waves
from plant_helpers import axes, drive, rms, space_vector, vector
from scipy.integrate import solve_ivp

from fmu_kit.errors import InputError
from fmu_kit.targets import host
from plant_models.circuit.catalogue import LIBRARY, read_catalogue
from plant_models.circuit.modelica_text import modelica_text
from plant_models.circuit.parts import Circuit, Part
from plant_models.compiler import build
from plant_models.compiler.library import generate

STEP_S, STEPS, DUTY = 1e-5, 100, (0.78, 0.4, 0.32)
INPUTS = {"inverter.duty": "{0.78, 0.4, 0.32}"} | {
    f"{load}.{name}": value
    for load in ("near", "far")
    for name, value in (("active_power", "900"), ("reactive_power", "-200"))
}


def network(bridge):
    """Every model of the library, with loads that start away from their demand."""
    load = {"states": {"P": 400.0, "Q": 300.0}}
    load["inputs"] = {"active_power": 900.0, "reactive_power": -200.0}
    mixed = {"V_n": 55, "V_min": 20, "G": 0.3, "P_i": 90, "Q_i": 20, "P_z": 70, "Q_z": 40}
    far = load | {"states": load["states"] | {"v_f": 48 - 27j}}
    parts = (
        Part(
            "inverter",
            f"TubeGrid.Inverters.{bridge}",
            (0,),
            {"C_d": 1e-4, "R_d": 0.4} | ({"phase": 0.9} if bridge == "Switched" else {}),
            {"filter.i": 6 + 1j, "filter.v_d": 110 + 0j, "filter.n.v": 110 + 0j},
            {"duty": DUTY},
        ),
        Part("near", "TubeGrid.Loads.ConstantPower", (0,), {"T": 3e-4}, **load),
        Part("line", "TubeGrid.Branches.Line", (0, 1), {"R": 0.3, "L": 1e-3}, {"i": 3 - 1j}),
        Part("shunt", "TubeGrid.Branches.Shunt", (1,), {"C": 1e-4, "G": 0.01}),
        Part("reactor", "TubeGrid.Branches.Reactor", (1,), {"L": 0.2}, {"i": -1j}),
        Part(
            "transformer",
            "TubeGrid.Branches.Transformer",
            (1, 2),
            {"ratio": 2, "shift": 0.5, "R": 0.1, "L": 5e-4},
            {"i": 5 - 3j},
        ),
        Part("capacitor", "TubeGrid.Branches.Shunt", (2,), {"C": 2e-4}),
        Part("far", "TubeGrid.Loads.BandLimited", (2,), mixed | {"P_u": 50, "Q_u": -30}, **far),
    )
    return Circuit({"b0": 110 + 0j, "b1": 109 - 1j, "b2": 48 - 27j}, parts)


def simulated(circuit, catalogue=None):
    names = ["b0.voltage", "b1.voltage", "b2.voltage"]
    found = drive(circuit, STEP_S, STEPS, {}, [x for n in names for x in axes(n)], catalogue)
    return np.array([vector(found, name) for name in names])


PLUGS = ("inverter.bus", "shunt.bus", "capacitor.bus")


def test_agrees_with_rumocas_own_simulation(tmp_path):
    text = modelica_text(network("Switched"), "Net", INPUTS)
    truth = waves(by_rumoca(text, tmp_path), [f"b{k}_voltage" for k in range(3)], STEP_S, STEPS)
    error = max(map(rms, simulated(network("Switched")) - truth))
    print(f"{1e3 * error:.3f} mV rms")
    assert np.ptp(np.abs(truth), axis=1).min() > 1
    assert error < 0.25e-3


def test_agrees_with_pymoca():
    circuit = network("Averaged")
    model = by_pymoca(modelica_text(circuit, "Net", INPUTS))
    x, rate, z = (
        casadi.vertcat(*(v.symbol for v in group))
        for group in (model.states, model.der_states, model.alg_states)
    )
    unknowns = casadi.vertcat(rate, z)
    residual = casadi.Function("residual", [unknowns, x], [casadi.vertcat(*model.equations)])
    solve = casadi.rootfinder(
        "solve", "newton", residual.expand(), {"line_search": False, "abstol": 1e-8}
    )
    times = STEP_S * np.arange(1, STEPS + 1)
    states = solve_ivp(
        lambda _, now: np.array(solve(1.0, now)).ravel()[: len(now)],
        (0, times[-1]),
        [float(v.start) for v in model.states],
        t_eval=times,
        rtol=1e-9,
        atol=1e-9,
    ).y
    names = [v.symbol.name() for v in model.states]
    plugs = ("inverter.filter.n", *PLUGS[1:])
    truth = [space_vector(states[[names.index(f"{p}.v[{k}]") for k in (1, 2, 3)]].T) for p in plugs]
    error = max(map(rms, simulated(circuit) - truth))
    print(f"{1e3 * error:.3f} mV rms")
    assert error < 0.2e-3


def test_a_changed_equation_changes_the_result(tmp_path, monkeypatch):
    library = shutil.copytree(LIBRARY, tmp_path / "TubeGrid")
    file = library / "Branches" / "Line.mo"
    file.write_text(file.read_text().replace("- R*i[k]", "- 3*R*i[k]"))
    circuit = network("Switched")
    used = sorted({part.model.removeprefix("TubeGrid.") for part in circuit.parts})
    monkeypatch.setattr(build, "MODELS", used)
    build.build([host()], library, tmp_path / "built")
    edited = simulated(circuit, read_catalogue(tmp_path / "built"))
    assert rms(edited - simulated(circuit)) > 0.1
    circuit.parts[2].parameters["R"] *= 3
    assert rms(edited - simulated(circuit)) < 1e-9


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("equation bus.i = {bus.v[1], 0, 0};", "no neutral"),
        ("Real g; equation g + g^3 = bus.v[1]; bus.i = g*bus.v;", "nonlinear loop"),
        ("Real x; initial equation x = 1; equation der(x) = -x; bus.i = x*bus.v;", "initial eq"),
        ("equation bus.i = exp(bus.v[1])*bus.v;", "exp"),
        ("Real x; equation x*der(x) = 1; bus.i = x*bus.v;", "multiply a derivative"),
        ("equation bus.i = (if time^2 > 1 then 1 else 0)*bus.v;", "comparisons with time"),
        ("input Real u; output Real y; equation y = 2*u; bus.i = bus.v;", "outputs may depend"),
    ],
)
def test_what_the_back_end_cannot_do_is_refused(tmp_path, body, reason):
    file = tmp_path / "Odd.mo"
    file.write_text(f"model Odd TubeGrid.Interfaces.Plug bus; {body} end Odd;")
    with pytest.raises(InputError, match=rf"Odd\.mo.*{reason}"):
        generate({"Odd": file}, [LIBRARY], tmp_path / "built")
