"""Runs an exported system with FMPy alone, and gets the results of `tubegrid run`.

tubegrid export paper2 --out exported
python ssp_with_fmpy.py exported/system.ssp 1e-5 0.05
"""

import sys
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import fmpy
from fmpy.ssp.ssd import read_ssd


def simulate(ssp, step_s, stop_s):
    """Yields the time and all outputs, by (FMU, variable), at the start and after each step."""
    system = read_ssd(ssp).system
    with ExitStack() as stack:
        folder = fmpy.extract(ssp, stack.enter_context(TemporaryDirectory()))
        fmus, references = {}, {}
        for part in system.elements:
            unpacked = fmpy.extract(folder / part.source, folder / part.name)
            description = fmpy.read_model_description(unpacked)
            references |= {
                (part.name, v.name): v.valueReference for v in description.modelVariables
            }
            fmu = fmus[part.name] = fmpy.instantiate_fmu(str(unpacked), description)
            stack.callback(fmu.freeInstance)
            if description.fmiVersion == "2.0":
                fmu.setupExperiment(startTime=0.0)
                fmu.get, fmu.set = fmu.getReal, fmu.setReal
            else:
                fmu.get, fmu.set = fmu.getFloat64, fmu.setFloat64
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
        outputs = [
            (x.name, c.name) for x in system.elements for c in x.connectors if c.kind == "output"
        ]

        def read():
            return {port: fmus[port[0]].get([references[port]])[0] for port in outputs}

        # FMPy's simulate_ssp leaves out this first reading, and starts from zeros.
        values = read()
        yield 0.0, values
        for k in range(round(stop_s / step_s)):
            for link in system.connections:
                value = values[link.startElement, link.startConnector]
                fmus[link.endElement].set([references[link.endElement, link.endConnector]], [value])
            for fmu in fmus.values():
                fmu.doStep(k * step_s, step_s)
            values = read()
            yield (k + 1) * step_s, values


if __name__ == "__main__":
    for time_s, values in simulate(sys.argv[1], float(sys.argv[2]), float(sys.argv[3])):
        last = time_s, values
    print(f"At {last[0]:g} s:")
    for (unit, name), value in last[1].items():
        print(f"  {unit}.{name} = {value:.7g}")
