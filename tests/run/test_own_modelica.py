"""A user's own Modelica components, compiled into the plant."""

import json
import shutil

import numpy as np
import pytest
import rumoca
from fmpy.validation import validate_fmu
from scipy.integrate import cumulative_trapezoid, solve_ivp
from ssp_runners import EXAMPLES

import tubegrid
from cosim.cli import main
from cosim.system.own import compiling
from fmu_kit.errors import InputError, ToolError

EXAMPLE = EXAMPLES / "own_modelica"
STEADY = {"load.steps": "none", "simulation.stop_s": 0.02, "simulation.plant": "averaged"}
STEADY |= {"record.report": False, "setpoints": [{"time_s": 0, "voltage_v": [112, 108]}]}
PARTS = """
package Mine
  model Inverter
    extends TubeGrid.Inverters.Averaged;
  end Inverter;
  model Resistor
    extends TubeGrid.Interfaces.TwoPlug;
    parameter Real R = 1;
    parameter Real R_extra = 0;
  equation
    for k in 1:3 loop
      p.i[k] = (p.v[k] - n.v[k])/(R + R_extra);
      n.i[k] = -p.i[k];
    end for;
  end Resistor;
end Mine;
"""


@pytest.fixture(scope="module", autouse=True)
def _cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TUBEGRID_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def mine(tmp_path):
    """Entries for an inverter and a line."""
    (tmp_path / "Mine.mo").write_text(PARTS)
    return [
        {"replaces": sort, "file": str(tmp_path / "Mine.mo"), "model": f"Mine.{model}"}
        for sort, model in (("inverter", "Inverter"), ("line", "Resistor"))
    ]


def run(*entries, out=None, **settings):
    settings = STEADY | settings | {"own_modelica": list(entries)}
    return tubegrid.run("paper2", settings=settings, out=out)


def table(folder):
    return np.genfromtxt(folder / "signals.csv", delimiter=",", names=True)


def test_the_example_load_recovers_as_its_equation_says(tmp_path, capsys):
    steady = "--set=load.steps=none", "--set=record.report=false"
    assert main(["run", str(EXAMPLE / "case.toml"), "--out", str(tmp_path), *steady]) == 0
    assert "RecoveringLoad replaces load_1, load_2" in capsys.readouterr().out
    rows = table(tmp_path)
    time_s, u2 = rows["time_s"], (rows["bus_1_voltage_v"] / 110) ** 2
    rate = lambda t, y: (1 - y * np.interp(t, time_s, u2)) / 0.1  # noqa: E731
    (y,) = solve_ivp(rate, time_s[[0, -1]], [1], t_eval=time_s, max_step=1e-3).y
    # Both nodes move alike, so the line carries nothing. Only the capacitor takes its share.
    stored_j = 0.75 * 150e-6 * 110**2 * (u2[1:] - 1)
    given_w = 1.5 * sum(rows[f"bus_1_voltage_{x}_v"] * rows[f"bus_1_current_{x}_a"] for x in "dq")
    assert given_w.min() < 560
    given_j, taken_j = (cumulative_trapezoid(x, time_s) for x in (given_w, 600 * y * u2))
    assert taken_j[-1] < 600 * 0.4 - 5
    assert given_j - stored_j == pytest.approx(taken_j, rel=1e-3)


def test_an_inverter_and_a_line_take_the_cases_values(mine, tmp_path):
    inverter, line = mine
    line["parameters"] = {"R_extra": 9.1}
    result = run(inverter, line, out=tmp_path, **{"simulation.plant": "switched"})
    row = table(tmp_path)[-1]
    v1, v2 = (row[f"bus_{k}_voltage_d_v"] + 1j * row[f"bus_{k}_voltage_q_v"] for k in (1, 2))
    others_a = 2 / 3 * (600 - 500j) / v1.conjugate() + 100j * np.pi * 200e-6 * v1
    line_a = row["bus_1_current_d_a"] + 1j * row["bus_1_current_q_a"] - others_a
    assert abs(line_a) > 0.3
    assert line_a == pytest.approx((v1 - v2) / (0.9 + 9.1), abs=0.005)
    said = " ".join(result.warnings)
    assert "The ripple of inverter_1, inverter_2 is not observed" in said
    assert "Mine.Resistor does not get these values, since it lacks their names: L, i." in said


def test_the_cache_serves_until_the_file_changes(mine, monkeypatch, tmp_path):
    first = run(*mine)
    monkeypatch.setattr(compiling, "find_spec", lambda name: None)
    assert run(*mine).nodes == first.nodes
    (tmp_path / "Mine.mo").write_text(PARTS.replace("R_extra = 0", "R_extra = 1"))
    with pytest.raises(ToolError, match=r"pip install 'tubegrid\[modelica\]'"):
        run(*mine)


def test_an_export_holds_the_component(mine, tmp_path):
    entries = json.dumps(mine).replace('": ', '" = ')
    out = tmp_path / "out"
    assert main(["export", "paper2", "--out", str(out), f"--set=own_modelica={entries}"]) == 0
    assert validate_fmu(str(out / "plant.fmu")) == []
    session = rumoca.Session(roots=[str(out / "TubeGrid"), str(out / "own_modelica/Mine.mo")])
    flat = json.loads(session.load(str(out / "Microgrid.mo"), model="Microgrid").to_json("flat"))
    assert "line_0.R_extra" in flat["variables"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parameters": {"R_extr": 1}}, "no parameter R_extr to set. Did you mean R_extra"),
        ({"replaces": "cable"}, "Choose one of: inverter, line, load"),
        ({"buses": [1]}, "list both ends"),
        ({"replaces": "inverter"}, "both replace inverter_1"),
        ({"file": "none.mo"}, "no Modelica file"),
        ({"model": "TubeGrid.Branches.Line"}, "the name TubeGrid is taken"),
        ({"model": "a b"}, "no class name"),
    ],
)
def test_a_wrong_entry_is_refused(mine, change, words):
    with pytest.raises(InputError, match=rf"own_modelica\[2\].*{words}"):
        run(mine[0], mine[1] | change)


def test_a_model_with_other_plugs_is_refused(mine):
    inverter, line = mine
    with pytest.raises(InputError, match=r"Mine\.mo has 1 plugs, and line_0 has 2"):
        run(inverter | {"replaces": "line"}, line | {"replaces": "inverter"})


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("end for;", "end for", "RecoveringLoad.mo:13"),
        ("(P*bus", "(P_typo*bus", "P_typo"),
        ("1 - y*", "exp(y) - y*", "it uses exp"),
        ("\nequation", "\ninitial equation\n  y = 1;\nequation", "initial equation"),
        ("RecoveringLoad", "Other", "no class RecoveringLoad"),
        ("  T_r*der(y)", "  // T_r*der(y)", "11 equations, 12 unknowns"),
        ("start = 1", "start = V_0/110", "start"),
    ],
)
def test_what_cannot_be_compiled_is_refused_by_file(old, new, words, tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "mine")
    file = folder / "RecoveringLoad.mo"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError) as refusal:
        tubegrid.run(folder / "case.toml")
    start, _, reason = str(refusal.value).partition(": cannot compile RecoveringLoad: ")
    assert start == str(file)
    assert words in reason
    assert ".draft-" not in reason
