"""Packs c/actor_fmu.c as a user's controller, with the description that a test asks for."""

import zipfile
from functools import cache
from pathlib import Path

import fmpy
import numpy as np
from fmu_subjects import scratch
from fmu_tools import gcc

import tubegrid

STEP_S = 1e-5
SETTINGS = {"simulation.stop_s": 4e-4, "load.steps": "none", "record.report": False}
SETTINGS |= {"record.interval_s": STEP_S, "record.zoom_cycles": 0}
VOLTAGES, DUTIES = ([f"{name}_{p}" for p in "abc"] for name in ("voltage", "duty"))
_REALS = {
    **dict.fromkeys([*VOLTAGES, "dc_voltage"], "input"),
    **dict.fromkeys([*DUTIES, "nominal_voltage_d", "nominal_voltage_q"], "output"),
    **dict.fromkeys(["when", "L", "spare"], "parameter"),
}
_ARRAYS = """
<{kind} name="v" valueReference="100" causality="input" start="0"><Dimension start="3"/></{kind}>
<{kind} name="d" valueReference="104" causality="output">
  <Dimension start="1"/><Dimension start="3"/></{kind}>
<UInt64 name="n" valueReference="60" causality="structuralParameter" start="2"/>
<Float64 name="gains" valueReference="200" causality="parameter" start="5 6">
  <Dimension valueReference="60"/></Float64>"""


@cache
def _binary() -> Path:
    source = Path(__file__).parent / "c/actor_fmu.c"
    return gcc(scratch() / "actor.so", "-O0", "-shared", "-fPIC", source)


def _variable(fmi, kind, name, reference, causality, unit=None):
    common = f'name="{name}" valueReference="{reference}" causality="{causality}"'
    common += ' variability="fixed"' * (causality == "parameter")
    typed = ' start="0"' * (causality != "output") + f' unit="{unit}"' * bool(unit)
    if fmi == 2:
        return f"<ScalarVariable {common}><{kind}{typed}/></ScalarVariable>"
    if kind == "String":
        return f'<String {common}><Start value=""/></String>'
    return f"<{kind} {common}{typed}/>"


class Actor:
    """`interface` are attributes of the CoSimulation element, and `head` the elements after it."""

    def __init__(
        self, folder, fmi=2, *, kind="Float64", arrays=False, units=(), interface="", head=""
    ):
        folder.mkdir(exist_ok=True)
        self.folder, self.file, self.out = folder, folder / "actor.fmu", folder / "out"
        kind, units = "Real" if fmi == 2 else kind, dict(units)
        variables = [
            _variable(fmi, kind, name, k, causality, units.get(name))
            for k, (name, causality) in enumerate(_REALS.items())
            if not (arrays and name in VOLTAGES + DUTIES)
        ]
        for k, name in enumerate(("act", "scene", "trace"), 0 if fmi == 2 else 50):
            variables.append(_variable(fmi, "String", name, k, "parameter"))
        variables += [_ARRAYS.format(kind=kind)] * arrays
        platform = fmpy.platform if fmi == 2 else fmpy.platform_tuple
        with zipfile.ZipFile(self.file, "w") as fmu:
            fmu.write(_binary(), f"binaries/{platform}/actor.so")
            fmu.writestr(
                "modelDescription.xml",
                f'<fmiModelDescription fmiVersion="{fmi}.0" modelName="actor" guid="1">'
                f'<CoSimulation modelIdentifier="actor" {interface}/>{head}'
                f"<ModelVariables>{''.join(variables)}</ModelVariables></fmiModelDescription>",
            )

    def entry(self, parameters=(), **keys):
        parameters = {"trace": str(self.folder / "trace_{bus}"), **dict(parameters)}
        entry = {"replaces": "controller", "file": str(self.file), "buses": [2]}
        return entry | {"parameters": parameters} | keys

    def run(self, parameters=(), settings=(), master="native", **keys):
        settings = SETTINGS | dict(settings) | {"own_fmu": [self.entry(parameters, **keys)]}
        return tubegrid.run("paper2", settings=settings, out=self.out, master=master)

    def calls(self, bus=2):
        trace = self.folder / f"trace_{bus}"
        return [x.split() for x in trace.read_text().splitlines()] if trace.exists() else []

    def numbers(self, call, bus=2):
        """A row for each such call: what actor_fmu.c traces of it."""
        return np.array([x[1:] for x in self.calls(bus) if x[0] == call], float)
