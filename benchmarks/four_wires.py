"""The four-wire plant against pandapower and OpenDSS, its verdicts, and the cost of its step.

python -m benchmarks.four_wires [MASTER.dss]...     the IEEE European LV feeder is always included
"""

import cmath
import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import tubegrid
from benchmarks.markdown import print_table
from cosim.case import read_case
from cosim.design.placement import Placement
from cosim.master.signal_table import started
from cosim.run.simulation import simulate
from cosim.study import prepare
from cosim.system.circuits import circuit_of
from cosim.system.ports import System
from plant_models.circuit.fmu import plant_model
from plant_models.circuit.four_wires import assemble_four_wires
from plant_models.circuit.parts import Part
from plant_models.importer.rows import plain_label
from plant_models.network.by_phase import Supply
from plant_models.network.phase_model import PhaseModel, PhaseState, with_supplies
from plant_models.network.phasors import PHASE_AXES
from plant_models.network.zero_sequence import with_zero_sequence

STEPS_PER_CYCLE = 200


def circuit_with_its_source(network):
    """It starts with no current in any branch, and with balanced rated voltages, so no power flow
    has a part in where it settles. Its first buses are the network's."""
    fed, sources = with_supplies(with_zero_sequence(network))
    demands, model = Placement(read_case(network), network).demands.values(), PhaseModel(fed)
    turn = cmath.rect(1, cmath.phase(next(iter(sources.values()))))
    rated_v = np.array([cmath.rect(x.rated_v, x.angle_rad) * turn for x in fed.buses])
    flat_v = np.outer(rated_v, PHASE_AXES.conj())
    circuit = assemble_four_wires(model, {}, list(demands), PhaseState(flat_v, 0 * flat_v))
    parts = [
        replace(x, states={k: 0 * y for k, y in x.states.items()}) if "i" in x.states else x
        for x in circuit.parts
    ]
    for bus, v in sources.items():
        given = (
            {"V": abs(v), "f": network.frequency_hz, "R": 0.0, "L": 1e-10},
            {"angle": cmath.phase(v)},
        )
        parts.append(Part(f"grid_{bus}", "TubeGrid.Sources.ExternalGrid", (bus,), *given))
    return replace(circuit, parts=tuple(parts))


def fed_from_its_source(network, cycles=60):
    """Each bus's phasors in the plant FMU's last cycle, by label."""
    circuit = circuit_with_its_source(network)
    step_s = 1 / (STEPS_PER_CYCLE * network.frequency_hz)
    plant = plant_model(circuit, step_s)
    names = [f"{bus}.voltage_{x}" for bus in circuit.buses for x in ("alpha", "beta", "zero")]
    with started(System((plant,), (), step_s)) as instances:
        instance, rows, first = instances[plant.name], [], (cycles - 1) * STEPS_PER_CYCLE
        references = [instance.references[x] for x in names]
        instance.fmu.doStep(0, first * step_s)
        for k in range(first, first + STEPS_PER_CYCLE):
            rows.append(instance.get(references))
            instance.fmu.doStep(k * step_s, step_s)
    axes = (2 * np.fft.rfft(rows, axis=0)[1] / STEPS_PER_CYCLE).reshape(-1, 3)
    phases = axes @ np.array([PHASE_AXES.real, PHASE_AXES.imag, np.ones(3)])
    return {
        x: v
        for bus, v in zip(network.buses, phases, strict=False)
        for x in (bus.label, *bus.aliases)
    }


def by_pandapower(net):
    """The network with its ext_grid as a supply, and the phasors of `runpp_3ph`."""
    import pandapower as pp

    pp.runpp_3ph(net, numba=False)
    table, peak_v = net.res_bus_3ph, 1e3 * math.sqrt(2 / 3) * net.bus.vn_kv
    phases = [
        table[f"vm_{x}_pu"] * peak_v * np.exp(1j * np.radians(table[f"va_{x}_degree"]))
        for x in "abc"
    ]
    grid = net.ext_grid.iloc[0]
    size_ohm = 1.1 * net.bus.vn_kv[grid.bus] ** 2 / grid.s_sc_max_mva
    reactance_ohm = size_ohm / math.hypot(1, grid.rx_max)
    supply = Supply(
        int(grid.bus),
        cmath.rect(grid.vm_pu * peak_v[grid.bus], math.radians(grid.va_degree)),
        reactance_ohm * complex(grid.rx_max, 1),
        reactance_ohm * grid.x0x_max * complex(grid.r0x0_max, 1),
    )
    network = replace(tubegrid.read_network(net), supplies=(supply,))
    return network, {(bus, k): v for k, x in enumerate(phases) for bus, v in x.items()}


def by_opendss(file):
    """The network, and the phasors of OpenDSS, which runs the script itself. Trust the file."""
    import opendssdirect

    dss = opendssdirect.dss.NewContext()
    dss.Text.Commands(f'redirect "{Path(file).resolve()}"\nsolve\nset tolerance=1e-7\nsolve')
    voltages_v = math.sqrt(2) * np.array(dss.Circuit.AllBusVolts()).view(complex)
    nodes = (name.rpartition(".") for name in dss.Circuit.AllNodeNames())
    keys = [(plain_label(bus), int(node) - 1) for bus, _, node in nodes]
    return tubegrid.read_network(file), {
        key: v for key, v in zip(keys, voltages_v, strict=True) if key[1] < 3 and abs(v) > 1e-3
    }


def differences(network, wanted, cycles=60):
    """The largest of any phase of any bus, in percent and in degrees."""
    found = fed_from_its_source(network, cycles)
    ratios = np.array([found[bus][phase] / v for (bus, phase), v in wanted.items()])
    return float(100 * abs(abs(ratios) - 1).max()), float(abs(np.angle(ratios, deg=True)).max())


def _step_costs_us(network):
    """Of the plant alone and of a whole run, each on three and four wires. The least of five."""
    studies = [
        prepare(read_case(network, {"network.wires": x, "simulation.stop_s": 0.1})) for x in (3, 4)
    ]
    costs = np.full((2, 2), math.inf)
    for k, study in [*enumerate(studies)] * 5:
        plant = plant_model(circuit_of(study), study.step_s)
        with started(System((plant,), (), study.step_s)) as instances:
            start = time.process_time()
            instances[plant.name].fmu.doStep(0, 2000 * study.step_s)
            alone_s = (time.process_time() - start) / 2000
        whole_s = simulate(study).loop_cpu_s * study.step_s / 0.1
        costs[:, k] = np.minimum(costs[:, k], [1e6 * alone_s, 1e6 * whole_s])
    return [float(y) for x in costs for y in (*x, x[1] / x[0])]


def _verdict(network):
    result = tubegrid.run(network)
    return (
        len(result.nodes),
        ", ".join([result.verdict, *result.failed]),
        100 * max(x.peak_error_v / x.tube_radius_v for x in result.nodes),
        100 * max(x.rms_current_pu for x in result.nodes),
        100 * min(x.v_min_pu for x in result.loads),
        100 * max(x.v_max_pu for x in result.loads),
        100 * max(x.unbalance_pu or 0 for x in result.loads),
        max(x.largest_rms_a for x in result.neutrals),
    )


def main(files):
    import pandapower.networks

    cases = {Path(file).stem: by_opendss(file) for file in files}
    cases["IEEE European LV"] = by_pandapower(pandapower.networks.ieee_european_lv_asymmetric())
    print_table(
        "Fed from its own source",
        ("Feeder", "Phase voltages", "Magnitude, %", "Angle, °"),
        ((name, len(x[1]), *differences(*x)) for name, x in cases.items()),
    )
    print_table(
        "Islanded, with no options",
        (
            *("Feeder", "Inverters", "Verdict", "Use of a tube, %", "RMS current, %"),
            *("Lowest, %", "Highest, %", "Unbalance, %", "Neutral, A"),
        ),
        ((name, *_verdict(x[0])) for name, x in cases.items()),
    )
    print_table(
        "CPU time of a step, µs",
        ("Feeder", "Plant, 3 wires", "4 wires", "Ratio", "Run, 3 wires", "4 wires", "Ratio"),
        ((name, *_step_costs_us(x[0])) for name, x in cases.items()),
    )


if __name__ == "__main__":
    main(sys.argv[1:])
