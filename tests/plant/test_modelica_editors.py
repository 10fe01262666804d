"""What a Modelica editor needs of the library and of an exported Microgrid.mo."""

import json
import os
import re
from itertools import combinations
from pathlib import Path

import casadi
import numpy as np
import pytest
import rumoca
from modelica_helpers import FILES, by_pymoca, by_rumoca, waves
from plant_helpers import axes, drive, rms, vector
from scipy.linalg import eig

from cosim.cli import main
from plant_models.circuit.catalogue import LIBRARY, read_catalogue
from plant_models.circuit.modelica_text import modelica_text
from plant_models.circuit.parts import Circuit, Part
from plant_models.compiler.library import generate

TEXTS = {file: file.read_text() for file in FILES}
DUTY = {"duty": (0.7, 0.45, 0.35)}
STEP_S, STEPS = 1e-5, 100


def flat(model):
    return json.loads(model.to_json("flat"))


def is_connector(variable):
    """Then its prefix `input` stands in another file than its declaration: that of its class."""
    return variable["causality"]["Input"]["location"]["source"] != variable["source_span"]["source"]


def against_the_input_rule(model):
    """Section 4.7 of the specification: a component's input is a connector or has a binding."""
    return [
        name
        for name, variable in flat(model)["variables"].items()
        if "." in name
        and "Input" in variable["causality"]
        and is_connector(variable) == (variable["binding"] is not None)
    ]


def test_the_rule_finds_an_input_that_only_an_equation_sets(tmp_path):
    text = """model Net
      model Inner input Real u; input Real w; TubeGrid.Interfaces.RealInput c; end Inner;
      Inner x(w = 1); equation x.u = 1; x.c = 1; end Net;"""
    assert against_the_input_rule(by_rumoca(text, tmp_path)) == ["x.u"]


def test_every_model_is_balanced_and_keeps_the_input_rule():
    session = rumoca.Session(roots=[str(LIBRARY)])
    models = [file for file, text in TEXTS.items() if re.search(r"(?m)^(model|block) ", text)]
    assert len(models) > len(read_catalogue().kinds)
    for file in models:
        # rumoca refuses a model with too many or too few equations.
        name = ".".join(file.relative_to(LIBRARY.parent).with_suffix("").parts)
        model = session.load(str(file), model=name)
        found = flat(model)
        assert against_the_input_rule(model) == [], name
        assert set(found["top_level_input_components"]) <= set(found["top_level_connectors"]), name


def test_every_class_is_documented_and_listed():
    for file, text in TEXTS.items():
        assert "Documentation(info" in text, file
        if file.stem != "package":
            assert file.stem in file.with_name("package.order").read_text().split(), file


@pytest.fixture(scope="module")
def microgrid(tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    events = (
        '[{kind="fault",time_s=0.01,duration_s=0.01,bus=2,resistance_ohm=50},'
        '{kind="line_trip",time_s=0.02,line=0}]'
    )
    settings = [
        "inverter.dead_time_s=1e-6",
        "controller.load_feed_forward=true",
        f"events={events}",
    ]
    options = ["--stop=0.05", *(f"--set={x}" for x in settings)]
    assert main(["export", "paper2", "--out", str(out), *options]) == 0
    return re.sub(r"(model|end) Microgrid", r"\1 Net", (out / "Microgrid.mo").read_text())


def test_the_exported_model_has_its_signals_as_connectors(microgrid, tmp_path):
    model = by_rumoca(microgrid, tmp_path)
    assert against_the_input_rule(model) == []
    inverter = ("duty", "enabled", "voltage", "current", "dc_voltage")
    expected = {f"inverter_2_{x}" for x in inverter} | {"bus_1_voltage", "line_0_closed"}
    expected |= {"load_1_active_power", "load_1_current", "event_1_active"}
    assert expected <= set(flat(model)["top_level_connectors"])
    assert "experiment(StopTime = 0.05, Interval = 1e-05," in microgrid


def test_a_users_plain_input_gets_a_binding(tmp_path):
    file = tmp_path / "own" / "Own.mo"
    file.parent.mkdir()
    file.write_text("""model Own
      TubeGrid.Interfaces.Plug bus; input Real active_power; output Real seen; Real g(start = 2);
      protected Real hidden;
      equation der(g) = active_power - g; der(hidden) = g; seen = 2*g; bus.i = g*bus.v; end Own;""")
    generate({"Own": file}, [LIBRARY], tmp_path / "built")
    circuit = Circuit({"b": 1 + 0j}, (Part("x", "Own", (0,)),))
    text = modelica_text(circuit, "Net", catalogue=read_catalogue(tmp_path / "built"))
    model = by_rumoca(text, tmp_path, file)
    assert against_the_input_rule(model) == []
    assert {"x_active_power", "x_seen"} <= set(flat(model)["top_level_connectors"])
    assert "g(fixed = true)" in text
    assert "hidden" not in text


def test_a_users_model_may_set_the_librarys_inputs_without_connect(tmp_path):
    file = tmp_path / "Own.mo"
    file.write_text("""model Own
      input Real duty[3];
      TubeGrid.Interfaces.Plug bus;
      TubeGrid.Sources.DCSource source;
      TubeGrid.Bridges.TwoLevelBridge bridge(s = pwm.gate);
      TubeGrid.Modulation.CarrierPWM pwm;
      TubeGrid.Filters.LCFilter filter;
    equation
      pwm.duty = duty;
      connect(source.dc, bridge.dc); connect(bridge.ac, filter.p); connect(filter.n, bus);
    end Own;""")
    generate({"Own": file}, [LIBRARY], tmp_path / "built")
    kind = read_catalogue(tmp_path / "built").kinds["Own"]
    assert (kind.switched, kind.plugs, kind.inputs) == (True, ["bus"], {"duty": 3})


def ring():
    """Two capacitors on bus 0, only inductors on 1 and 2, and only a conductance on 3."""
    line = {"R": 0.3, "L": 1e-3}
    parts = (
        Part("x", "TubeGrid.Inverters.Averaged", (0,), {"C_d": 1e-4}, inputs=DUTY),
        Part("bank", "TubeGrid.Branches.Shunt", (0,), {"C": 1e-4}),
        Part("link", "TubeGrid.Branches.CouplingTransformer", (0, 1), line | {"ratio": 0.5}),
        Part("reactor", "TubeGrid.Branches.Reactor", (1,), {"L": 0.01}),
        Part("a", "TubeGrid.Branches.Line", (2, 1), line),
        Part("b", "TubeGrid.Branches.Line", (2, 3), line),
        Part("c", "TubeGrid.Branches.Line", (3, 1), line),
        Part("load", "TubeGrid.Branches.Shunt", (3,), {"C": 0, "G": 0.1}),
    )
    return Circuit({f"b{k}": 0j for k in range(4)}, parts)


def test_the_fixed_start_values_determine_the_state_exactly_once():
    model = by_pymoca(modelica_text(ring(), "Net", {"x.duty": "{0.7, 0.45, 0.35}"}))
    variables = [*model.states, *model.alg_states]
    rates, values = (casadi.vertcat(*(v.symbol for v in x)) for x in (model.der_states, variables))
    residual = casadi.vertcat(*model.equations)
    slopes = [casadi.jacobian(residual, x) for x in (rates, values)]
    E, A = map(np.array, casadi.Function("slopes", [rates, values], slopes)(1, 1))
    # The circuit's free motions are the eigenvectors of finite eigenvalues.
    eigenvalues, motions = eig(A, np.pad(E, [(0, 0), (0, len(model.alg_states))]))
    motions = motions[:, np.abs(eigenvalues) < 1e6]
    fixed = [bool(v.fixed) for v in variables]
    assert sum(fixed) == motions.shape[1] < len(model.states)
    assert np.linalg.matrix_rank(motions[fixed], tol=1e-6) == sum(fixed)


def test_rumoca_solves_the_ring_as_the_compiled_plant_does(tmp_path):
    text = modelica_text(ring(), "Net", {"x.duty": "{0.7, 0.45, 0.35}"})
    (found,) = waves(by_rumoca(text, tmp_path), ["b3_voltage"], STEP_S, STEPS)
    ours = vector(drive(ring(), STEP_S, STEPS, {}, axes("b3.voltage")), "b3.voltage")
    assert rms(found - ours) < 1e-4 * rms(ours)


def numbers(text):
    return np.array(re.findall(r"-?\d+", text), float).reshape(-1, 2)


def place_in_icon(model, connector):
    """From the library's own annotation, in the class or one that it extends."""
    text = next(x for file, x in TEXTS.items() if file.stem == model.rpartition(".")[2])
    pattern = rf"(?:Plug|put) {connector}\b[^;]*?(?:origin = ({{.*?}})|extent = ({{{{.*?}}}}))"
    if found := re.search(pattern, text):
        return numbers(found[1] or found[2]).mean(axis=0)
    return place_in_icon(re.search(r"extends ([\w.]+)", text)[1], connector)


def test_the_diagrams_lines_end_at_their_connectors_and_nothing_overlaps(microgrid):
    for text in (microgrid, modelica_text(ring(), "Net")):
        declared = r"(?m)^  (TubeGrid\S+) (\w+).*\n.*?transformation\(extent = (.*?)\)"
        boxes = {name: (model, numbers(box)) for model, name, box in re.findall(declared, text)}
        for (_, a), (_, b) in combinations(boxes.values(), 2):
            assert np.abs(a.mean(axis=0) - b.mean(axis=0)).max() >= 20
        lines = re.findall(
            r"connect\((\S+), (\S+)\)\s+annotation\(Line\(points = (.*?), color", text
        )
        assert len(lines) == text.count("connect(") > 5
        for *ends, points in lines:
            for end, point in zip(ends, numbers(points)[[0, -1]], strict=True):
                name, _, connector = end.partition(".")
                model, box = boxes[name]
                inside = place_in_icon(model, connector) if connector else 0
                assert point == pytest.approx(box.mean(axis=0) + inside * (box[1] - box[0]) / 200)


def compiled_lcl():
    """The voltage of 10 Ohm behind an LCL filter, from rest."""
    parts = (
        Part("x", "TubeGrid.Inverters.Averaged", (0,), inputs=DUTY),
        Part("link", "TubeGrid.Filters.GridInductor", (0, 1), {"R": 0.02, "L": 2e-4}),
        Part("load", "TubeGrid.Branches.Shunt", (1,), {"C": 0, "G": 0.1}),
    )
    found = drive(Circuit({"c": 0j, "b": 0j}, parts), STEP_S, STEPS, {}, axes("b.voltage"))
    return vector(found, "b.voltage")


LCL = """
  TubeGrid.Sources.DCSource source;
  TubeGrid.Bridges.TwoLevelBridge bridge;
  TubeGrid.Filters.LCLFilter lcl;
  TubeGrid.Interfaces.PolyphaseAdapter adapter(R_star = 1e3);
equation
  connect(source.dc, bridge.dc);
  connect(bridge.ac, lcl.p);
  connect(lcl.n, adapter.bus);
  connect(adapter.plug, load.plug_p);
"""
WITH_STANDARD_LIBRARY = f"""model Net
  Modelica.Electrical.Polyphase.Basic.Resistor load(R = fill(10, 3));
  Modelica.Electrical.Polyphase.Basic.Star star;
  Modelica.Electrical.Analog.Basic.Ground ground;
  Modelica.Blocks.Sources.Constant duty[3](k = {{0.7, 0.45, 0.35}}); {LCL}
  connect(duty.y, bridge.s);
  connect(load.plug_n, star.plug_p);
  connect(star.pin_n, ground.p);
end Net;"""


def test_the_lcl_model_feeds_grounded_resistors_through_the_adapter(tmp_path):
    """Their star is 50 V above ground, which must drive next to no current."""
    text = f"""model Net
      connector Pin Real v; flow Real i; end Pin;
      connector Plug parameter Integer m = 3; Pin pin[m]; end Plug;
      model Load
        Plug plug_p;
      equation
        for k in 1:3 loop plug_p.pin[k].v = 50 + 10*plug_p.pin[k].i; end for;
      end Load;
      Load load; {LCL} bridge.s = {{0.7, 0.45, 0.35}}; end Net;"""
    (found,) = waves(by_rumoca(text, tmp_path), ["lcl.n.v"], STEP_S, STEPS)
    assert rms(found - compiled_lcl()) < 1e-4 * rms(found)


def test_the_standard_librarys_plug_and_blocks_fit(tmp_path):
    folders = os.environ.get("MODELICAPATH", "").split(os.pathsep)
    names = ("Modelica", "ModelicaServices", "Complex.mo")
    libraries = [path for x in folders if x for name in names if (path := Path(x, name)).exists()]
    if len(libraries) < len(names):
        pytest.skip("needs the Modelica Standard Library in MODELICAPATH")
    (found,) = waves(
        by_rumoca(WITH_STANDARD_LIBRARY, tmp_path, *libraries), ["lcl.n.v"], STEP_S, STEPS
    )
    assert rms(found - compiled_lcl()) < 1e-4 * rms(found)
