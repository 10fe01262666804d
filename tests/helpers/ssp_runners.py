"""Runs an SSP in other projects' masters. Each gives the wanted outputs after every few steps."""

import runpy
from pathlib import Path

import numpy as np
from outside_tools import module

EXAMPLES = Path(__file__).parents[2] / "examples"


def with_ecos(ssp, ports, step_s, rows, every):
    ecospy = module("ecospy")
    with ecospy.EcosSimulation(step_size=step_s, ssp_path=str(ssp)) as simulation:
        assert simulation.init()
        values = []
        for _ in range(rows):
            simulation.step(every)
            values.append([simulation.get_real(f"{unit}::{name}") for unit, name in ports])
        simulation.terminate()
    return np.array(values)


def with_libcosim(ssp, ports, step_s, rows, every):
    """It takes the step from the SSP."""
    executions = module("libcosimpy.CosimExecution").CosimExecution
    observer = module("libcosimpy.CosimObserver").CosimObserver.create_last_value()
    logging = module("libcosimpy.CosimLogging")
    logging.log_output_level(logging.CosimLogLevel.WARNING)
    execution = executions.from_ssp_file(str(ssp))
    assert execution.add_observer(observer)
    places = []
    for unit, name in ports:
        instance = execution.slave_index_from_instance_name(unit)
        references = {v.name.decode(): v.reference for v in execution.slave_variables(instance)}
        places.append((instance, [references[name]]))
    values = []
    for _ in range(rows):
        assert execution.step(every)
        values.append([observer.last_real_values(*place)[0] for place in places])
    return np.array(values)


def with_fmpy(ssp, ports, step_s, rows, every):
    """By the example's loop, which passes the first outputs on before the first step."""
    steps = runpy.run_path(str(EXAMPLES / "ssp_with_fmpy.py"))["simulate"]
    values = [[x[port] for port in ports] for _, x in steps(ssp, step_s, rows * every * step_s)]
    return np.array(values[every::every])


def with_simulate_ssp(ssp, ports, step_s, rows, every):
    from fmpy.ssp.simulation import simulate_ssp

    table = simulate_ssp(str(ssp), stop_time=(rows * every - 0.5) * step_s, step_size=step_s)
    return np.column_stack([table[".".join(port)] for port in ports])[every - 1 :: every]
