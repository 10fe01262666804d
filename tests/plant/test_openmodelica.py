"""OpenModelica's solution of an exported Microgrid.mo, against the plant FMU. It needs `omc`."""

import os
import re
import shutil
import subprocess

import numpy as np
import pandapower as pp
import pytest
from plant_helpers import axes, drive, duty_inputs, rms, sine_duties, space_vector, vector
from test_modelica_editors import STEP_S, STEPS, WITH_STANDARD_LIBRARY, compiled_lcl

from cosim.case import read_case
from cosim.export import package
from cosim.study import prepare
from cosim.system.circuits import circuit_of
from plant_models.circuit.catalogue import LIBRARY

pytestmark = pytest.mark.skipif(not shutil.which("omc"), reason="needs OpenModelica's omc")
STOP_S = 0.01


def solved(folder, loads, text, name, step_s, steps):
    """The space vector `name` of the model Net, after each step."""
    (folder / "Net.mo").write_text(text)
    options = (
        f'stopTime={steps * step_s}, numberOfIntervals={steps}, tolerance=1e-8, outputFormat="csv"'
    )
    options += f', variableFilter="{name}.*", simflags="-noEventEmit -alarm=40"'
    script = f'{loads} loadFile("Net.mo"); simulate(Net, {options}); getErrorString();'
    (folder / "run.mos").write_text(script)
    said = subprocess.run(
        ["omc", "run.mos"], cwd=folder, capture_output=True, text=True, check=True
    ).stdout
    assert "simulation finished successfully" in said, said
    # The adapter's test leaves its start values to the tool.
    assert "Warning" not in said or text == WITH_STANDARD_LIBRARY, said
    table = np.loadtxt(folder / "Net_res.csv", delimiter=",", skiprows=1)
    return np.interp(step_s * np.arange(1, steps + 1), table[:, 0], space_vector(table[:, 1:4]))


def feeder():
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 0.4, index=[1, 2])
    pp.create_ext_grid(net, 1)
    pp.create_line(net, 1, 2, 0.2, "NAYY 4x50 SE")
    pp.create_loads(net, [1, 2], [0.03, 0.015], [0.01, 0.004])
    return net


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("paper2", {}),
        ("feeder", {"simulation.plant": "averaged"}),
        ("feeder", {"inverter.dead_time_s": 0}),
        ("feeder", {"inverter.dead_time_s": 0, "inverter.levels": 3}),
    ],
)
def test_it_solves_an_export_as_the_plant_fmu_does(case, settings, tmp_path):
    """In open loop, with each bridge at its rated voltage and each load at its first power.

    A switched bridge with dead time is missing, since OpenModelica stalls on it: see docs/plant.md.
    """
    study = prepare(read_case(feeder() if case == "feeder" else case, settings))
    package.export(study, tmp_path)
    steps, inputs, lines = round(STOP_S / study.step_s), {}, []
    for node in study.nodes:
        x, part = node.inverter, f"inverter_{node.name}"
        index = 2 * node.tube.rated_v / x.dc_voltage_v
        duties = sine_duties(round(STOP_S / x.sample_s), x.sample_s, index)
        inputs |= duty_inputs(part, duties.repeat(round(x.sample_s / study.step_s), axis=0))
        angle = f"{100 * np.pi * x.sample_s}*(floor(time/{x.sample_s}) + 0.5)"
        phases = (f"0.5 + {index / 2}*cos({angle} - {k * 2 * np.pi / 3})" for k in range(3))
        lines.append(f"grid.{part}_duty = {{{', '.join(phases)}}};")
    others = r"(?:Real|Boolean)Input (\w+)\(.*?start = ([^,)]+)"
    lines += [
        f"grid.{x} = {start};"
        for x, start in re.findall(others, (tmp_path / "Microgrid.mo").read_text())
    ]
    text = f"model Net Microgrid grid; equation {' '.join(lines)} end Net;"
    loads = 'loadFile("TubeGrid/package.mo"); loadFile("Microgrid.mo");'
    theirs = solved(tmp_path, loads, text, "grid.bus_2_voltage", study.step_s, steps)
    found = drive(circuit_of(study), study.step_s, steps, inputs, axes("bus_2.voltage"))
    ours = vector(found, "bus_2.voltage")
    assert rms(theirs - ours) < 2e-4 * rms(ours)


@pytest.mark.skipif("MODELICAPATH" not in os.environ, reason="needs the Modelica Standard Library")
def test_the_adapter_fits_the_standard_library(tmp_path):
    loads = f'setModelicaPath("{os.environ["MODELICAPATH"]}"); loadModel(Modelica);'
    loads += f'loadFile("{(LIBRARY / "package.mo").as_posix()}");'
    theirs = solved(tmp_path, loads, WITH_STANDARD_LIBRARY, "lcl.n.v", STEP_S, STEPS)
    assert rms(theirs - compiled_lcl()) < 1e-4 * rms(theirs)
