"""A program that solves a model with OpenDSS: commands from its input, the result into a file.

Every setting is passed on under its full name, since OpenDSS would also take a short name or a
place in the line for one that loads a library or writes a file.
"""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_RUN_CODE = ("usermodel", "shaftmodel", "dynadll")
_DROPPED = """debugtrace eventlog userdata shaftdata dynadata dynamiceq dynout spectrum yearly daily
duty tyearly tdaily tduty growth cvrcurve controlsignal"""
_ONE_VALUE = re.compile(r""""[^"]*"|'[^']*'|\([^)]*\)|\[[^]]*]|\{[^}]*}|[^\s,"'(\[{][^\s,]*""")
"""Anything else would be several to OpenDSS, and the others would set the next properties."""
_INJECTIONS = ("load", "generator", "pvsystem", "storage")


class RefusalError(Exception):
    """What is wrong with a command, and the cure."""


class Engine:
    def __init__(self) -> None:
        import opendssdirect

        self.dss: Any = opendssdirect.dss
        for switch in ("AllowDOScmd", "AllowEditor", "AllowChangeDir", "AllowForms"):
            getattr(self.dss.Basic, switch)(False)
        self._probe = self.dss.NewContext()
        self._probe.Text.Command("new circuit.probe")
        self._keys = cache(self._probed_keys)

    def _probed_keys(self, kind: str) -> list[str]:
        kind = "vsource" if kind == "circuit" else kind
        with suppress(self.dss.DSSException):  # A control complains that it has no element.
            self._probe.Text.Command(f"new {kind}.probe")
        return [x.lower() for x in self._probe.Element.AllPropertyNames()]

    def _in_full(self, kind: str, settings: list[list[str]]) -> Iterator[list[str]]:
        keys, place = self._keys(kind), -1
        for name, value in settings:
            fitting = [k for k, x in enumerate(keys) if x.startswith(name)] if name else [place + 1]
            place = keys.index(name) if name in keys else next(iter(fitting), len(keys))
            if place >= len(keys):
                raise RefusalError(f"a {kind} has no property for {name or value:.30}. Correct it.")
            if keys[place] in _RUN_CODE:
                raise RefusalError(
                    f"{keys[place]} would run a program, so it is not read. Remove it."
                )
            if keys[place] not in _DROPPED.split():
                yield [keys[place], value]

    def run(self, verb: str, kind: str, name: str, settings: list[list[str]]) -> None:
        if verb in ("new", "edit", "batchedit"):
            settings = list(self._in_full(kind, settings))
        for key, value in settings:
            if key.endswith("file") or "=" in value:
                raise RefusalError(
                    f"{key} takes its values from a file. Write them into the script."
                )
            if "@" in value or not (_ONE_VALUE.fullmatch(value) and re.fullmatch(r"[\w%-]*", key)):
                raise RefusalError(f"{key:.30} = {value:.30} cannot be read. Give a plain value.")
        words = [verb, *[f'"{kind}.{name}"'] * bool(kind)]
        self.dss.Text.Command(" ".join(words + [f"{k}={x}" if k else x for k, x in settings]))
        if verb == "calcvoltagebases":
            self._rate_between_phases()

    def _rate_between_phases(self) -> None:
        """OpenDSS goes by a bus's first voltage to earth, which on a delta can be anything."""
        bases_kv = [x for x in self.dss.Settings.VoltageBases() if x > 0]
        for bus in map(self._bus, self.dss.Circuit.AllBusNames() if bases_kv else ()):
            parts = bus["voltages"]
            at = dict(zip(bus["nodes"], map(complex, parts[::2], parts[1::2]), strict=True))
            sides_kv = [abs(at.get(k, 0) - at.get(k % 3 + 1, 0)) / 1e3 for k in (1, 2, 3)]
            if {1, 2, 3} <= at.keys() and min(sides_kv) > 0.8 * max(sides_kv):
                base_kv = min((abs(1 - max(sides_kv) / x), x) for x in bases_kv)[1]
                self.dss.Text.Command(f'setkvbase bus="{bus["name"]}" kvll={base_kv}')

    def solved(self) -> dict[str, Any]:
        dss = self.dss
        dss.Solution.MaxIterations(max(200, dss.Solution.MaxIterations()))
        dss.Solution.MaxControlIterations(max(100, dss.Solution.MaxControlIterations()))
        # The controls settle at OpenDSS's own tolerance, and then stay where they are.
        for command in ("solve", "set controlmode=off tolerance=1e-7", "solve"):
            dss.Text.Command(command)
        if not dss.Solution.Converged():
            raise RefusalError("OpenDSS finds no power flow for it. Check that it solves there.")
        return {
            "frequency_hz": dss.Solution.Frequency(),
            "load_factor": dss.Solution.LoadMult(),
            "buses": [self._bus(name) for name in dss.Circuit.AllBusNames()],
            "elements": [self._element(name) for name in dss.Circuit.AllElementNames()],
        }

    def _bus(self, name: str) -> dict[str, Any]:
        self.dss.Circuit.SetActiveBus(name)
        bus = self.dss.Bus
        return {"name": name, "kv": bus.kVBase(), "nodes": bus.Nodes(), "voltages": bus.Voltages()}

    def _element(self, full_name: str) -> dict[str, Any]:
        dss, (kind, _, name) = self.dss, full_name.lower().partition(".")
        dss.Circuit.SetActiveElement(full_name)
        x = dss.CktElement
        found = {"kind": kind, "name": name, "enabled": x.Enabled()}
        if (
            not found["enabled"]
            or kind.endswith("control")
            or kind in ("relay", "fuse", "recloser")
        ):
            return found
        found |= {"buses": [bus.partition(".")[0].lower() for bus in x.BusNames()]}
        found |= {"nodes": x.NodeOrder(), "phases": x.NumPhases(), "admittance": x.YPrim()}
        found |= {"voltages": x.Voltages(), "currents": x.Currents()}
        found |= {"is_open": any(x.IsOpen(k + 1, 0) for k in range(x.NumTerminals()))}
        if kind in _INJECTIONS:
            found |= {"delta": dss.Properties.Value("conn").lower() in ("delta", "ll")}
            found |= {"enabled": not found["is_open"], "admittance": None}
        if kind == "load":
            dss.Loads.Name(name)
            keys = "kW kvar kV Model Status CVRwatts CVRvars ZipV Vminpu Vmaxpu"
            found |= {key.lower(): getattr(dss.Loads, key)() for key in keys.split()}
        return found


def answer(commands: list[Any]) -> dict[str, Any]:
    engine, where = Engine(), ""
    try:
        for place, *command in commands:
            where = f"{place}: "
            engine.run(*command)
        where = ""
        return engine.solved()
    except RefusalError as error:
        return {"error": f"{where}{error}"}
    except engine.dss.DSSException as error:
        text = " ".join(str(error.args[-1]).split()).rstrip(".")
        return {"error": f"{where}OpenDSS says: {text:.200}. Correct the script."}


if __name__ == "__main__":
    found = answer(json.load(sys.stdin))
    Path(sys.argv[1]).write_text(json.dumps(found, default=lambda x: x.tolist()), "utf-8")
